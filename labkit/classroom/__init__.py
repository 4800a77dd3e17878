"""What a lesson is made of: demonstrations, exercises, and the comparison with published values."""

from labkit.classroom.comparison import compare
from labkit.classroom.controls import choice, slider
from labkit.classroom.demonstrations import demo
from labkit.classroom.exercises import exercise
from labkit.classroom.lessons import open_lesson

__all__ = ["choice", "compare", "demo", "exercise", "open_lesson", "slider"]
