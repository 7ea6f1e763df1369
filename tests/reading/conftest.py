import pytest

from srgm_lib.errors import DataError
from srgm_lib.reading import ReadOptions, read_file


@pytest.fixture
def read_all(tmp_path):
    """Save text or bytes as a file, and read it."""

    def read(content, name="bugs.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_file(path, ReadOptions(**options))

    return read


@pytest.fixture
def read_one(read_all):
    """The only data set, which must come with exactly the warning that is asked for, or with none."""

    def read(content, name="bugs.csv", warns=None, **options):
        (data,) = read_all(content, name, **options)
        if warns is None:
            assert data.provenance.warnings == ()
        else:
            assert any(warns in warning for warning in data.provenance.warnings), data.provenance.warnings
        return data

    return read


@pytest.fixture
def refusal(read_all, tmp_path):
    """The message with which a file is refused, without the folder."""

    def read(content, name="bugs.csv", **options):
        with pytest.raises(DataError) as caught:
            read_all(content, name, **options)
        message = str(caught.value)
        assert message.startswith(str(tmp_path / name))
        assert "\n" not in message
        return message[len(str(tmp_path)) + 1 :]

    return read
