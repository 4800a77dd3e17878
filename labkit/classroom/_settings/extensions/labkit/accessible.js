// ipywidgets and JupyterLab give sliders and pictures no names that a screen reader could speak.
// JupyterLab loads this as an extension. Each quiz and demonstration brings it too, for other servers.
if (!window.labkitNames) {
  // JupyterLab asks an extension for the modules that it shares, and this one has none.
  (window._JUPYTERLAB ??= {}).labkit = { init() {} };

  const unnamed = (selector, attribute, nameOf) => {
    for (const each of document.querySelectorAll(`${selector}:not([${attribute}])`)) {
      const name = nameOf(each);
      if (name) each.setAttribute(attribute, name);
    }
  };
  const labelOf = (control) => control.closest(".jupyter-widgets:has(> .widget-label)")?.querySelector(".widget-label").textContent;
  const captionOf = (picture) => {
    const input = picture.closest(".jp-Cell")?.querySelector(".jp-Cell-inputWrapper");
    const firstLine = input?.querySelector(".cm-line, .jp-Placeholder-content")?.textContent;
    if (firstLine === undefined) return picture.closest(".place")?.querySelector("img").alt;
    return firstLine.match(/^# (.*)/)?.[1] ?? "The figure that this cell draws";
  };
  const nameAll = () => {
    unnamed(".labkit-demo :is(.noUi-handle, .widget-readout)", "aria-label", labelOf);
    unnamed(".labkit-quiz button", "aria-label", (button) => button.title);
    unnamed(":is(.jp-RenderedImage img, .labkit-demo img)", "alt", captionOf);
  };
  let pending;
  window.labkitNames = new MutationObserver(() => {
    clearTimeout(pending);
    pending = setTimeout(nameAll, 100);
  });
  window.labkitNames.observe(document.body, { childList: true, subtree: true });
  nameAll();

  // Run All ends at the foot of the page, and a notebook scrolls inside its own panel.
  const toTop = (event) => {
    const panel = event.target.closest('a[href="#top"]')?.closest(".jp-WindowedPanel-outer");
    if (!panel) return;
    event.preventDefault();
    event.stopPropagation();
    panel.scrollTop = 0;
  };
  document.addEventListener("click", toTop, true);
}
