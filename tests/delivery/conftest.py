import pytest
from tools import call

from helpers import ROOT


@pytest.fixture(scope="session")
def checkout(tmp_path_factory):
    """A git repository of the project's files alone, away from any build products."""
    folder = tmp_path_factory.mktemp("checkout")
    for name in call(
        "git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT
    ).splitlines():
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes((ROOT / name).read_bytes())
    call("git", "init", cwd=folder)
    call("git", "add", ".", cwd=folder)
    call(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@invalid",
        "commit",
        "-m",
        "copy",
        cwd=folder,
    )
    return folder
