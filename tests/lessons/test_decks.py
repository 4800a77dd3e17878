"""Each deck is held to its notebook. `after_the_page` tries the settings of its demonstrations."""

import re

from labkit.classroom._course import lesson_files, number_of, read_lesson
from labkit.classroom._decks import Picture, read_deck
from labkit.classroom.quizzes import Quiz
from tests.lessons.editions import tasks_of

MOST_WORDS = 55


def deck(part):
    return read_deck(lesson_files()[part], read_lesson(part))


def items_of(screen, kind):
    return [item for step in screen.steps for item in step if isinstance(item, kind)]


def numbers_in(text):
    """Every run of digits, also straight after a letter or a TeX command."""
    plain = re.sub(r"(?<=\d)(\{,\}|[,_])(?=\d{3}(?!\d))", "", text)
    return set(map(float, re.findall(r"\d+(?:\.\d+)?", plain)))


def test_every_number_stands_in_the_notebook(part):
    cells = read_lesson(part).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    printed = [output.get("text") or output.get("data", {}).get("text/plain", "") for output in outputs]
    quizzes = [" ".join(quiz.options.values()) for quiz in tasks_of(number_of(part)).quizzes.values()]
    known = numbers_in(" ".join([*(cell.source for cell in cells), *printed, *quizzes]))
    for screen in deck(part):
        quoted = numbers_in(" ".join([screen.title, *items_of(screen, str), *screen.notes]))
        assert quoted <= known, f"{screen.title}: {quoted - known}"


def test_a_screen_has_few_words_and_notes_and_a_quiz_its_picture(part):
    screens = deck(part)
    for screen in screens:
        prose = re.sub(r"\$\$.*?\$\$|\$.*?\$|```.*?```", "", " ".join(items_of(screen, str)), flags=re.DOTALL)
        assert len(re.findall(r"[^\W\d][\w'’-]*", prose)) <= MOST_WORDS, screen.title
        assert screen.minutes and len(" ".join(screen.notes).split()) > 10, screen.title
        assert not items_of(screen, Quiz) or len(items_of(screen, object)) > 1, screen.title
    assert 30 <= sum(screen.minutes for screen in screens) <= 50 and screens[-1].title == "Summary"
    assert any(picture.demonstration for screen in screens for picture in items_of(screen, Picture))
