import pytest

from labkit.classroom._course import lesson_files


@pytest.fixture(params=list(lesson_files()), ids="lesson_{:02}".format)
def number(request):
    return request.param
