import pytest

from labkit.classroom import _copying, open_lesson
from labkit.classroom.cli import main


def test_changed_files_are_kept_and_untouched_ones_renewed(tmp_path, monkeypatch, capsys):
    def copy(content):
        monkeypatch.setattr(_copying, "_course_files", lambda _: [("mine", content), ("untouched", content)])
        main(["copy", str(tmp_path)])
        assert (tmp_path / "untouched").read_bytes() == content
        return capsys.readouterr().out

    copy(b"first")
    (tmp_path / "mine").write_text("my work")
    assert "Kept your mine.\n" in copy(b"first")
    assert "Kept your mine. A newer version" in copy(b"second")
    (tmp_path / ".labkit.json").write_text("{damaged")
    copy(b"second")
    assert (tmp_path / "mine").read_text() == "my work"


def test_handout_checks_but_holds_no_solution(tmp_path, monkeypatch, capsys):
    main(["copy", str(tmp_path), "--no-solutions", "--lessons", "0"])
    main(["copy", str(tmp_path)])
    (notebook,) = tmp_path.glob("*.ipynb")
    assert b"<summary>Answer" not in notebook.read_bytes() and not list(tmp_path.rglob("*.py"))
    monkeypatch.chdir(tmp_path)
    lesson = open_lesson(0)
    lesson.check(3, 178)
    lesson.solution(3)
    assert lesson.progress().status[3] == "passed" and "no solutions" in capsys.readouterr().out
    with pytest.raises(SystemExit, match="handout edition"):
        main(["copy", str(tmp_path), "--solved"])
