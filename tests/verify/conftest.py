import pytest
from click.testing import CliRunner

from lcdd import pictures
from lcdd.cli import main
from tests.verify.rig import PIPELINES, scene


@pytest.fixture
def lcdd(tmp_path, monkeypatch):
    """Runs a command in a folder that holds a.png, b.png and c.png, and a 12-lane link's panel.yaml."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "panel.yaml").write_text(PIPELINES["gpio strobes invert plain"])
    for letter, picture in zip("abc", scene(), strict=True):
        pictures.save(picture, tmp_path / f"{letter}.png")

    def run(line, *more, status=0):
        result = CliRunner().invoke(main, [*line.split(), *map(str, more)], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    return run
