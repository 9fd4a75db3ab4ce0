import pytest

from service.cli.main import main
from service.examples import TABLE_EXAMPLE, WORKBENCH


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "days.csv").write_text(WORKBENCH["test"])
    (tmp_path / "ovens.csv").write_text(TABLE_EXAMPLE)

    def run(line, *more, status=0):
        with pytest.raises(SystemExit) as stopped:
            main([*line.split(), *map(str, more)])
        printed = capsys.readouterr()
        assert stopped.value.code == status, printed.err
        return printed

    return run
