"""The JSON that a worker writes itself."""

from exdate.app.reader.pool import read_files, read_files_as_json

from ..typeset import CORPUS


def test_it_is_the_json_of_the_results(tmp_path):
    (tmp_path / "empty.pdf").touch()
    paths = [CORPUS / "notices/eurex/brennholt-special-dividend.pdf", tmp_path / "empty.pdf", tmp_path / "absent.pdf"]
    lines = [line for lines in read_files_as_json(paths) for line in lines]
    assert [line.text for line in lines] == [one.model_dump_json() for results in read_files(paths) for one in results]
    assert [line.unreadable for line in lines] == [
        None,
        f"{paths[1]}: The file is empty.",
        f"{paths[2]}: The file cannot be opened: No such file or directory.",
    ]
