"""The course's folder, in which no file is ever replaced unless an export wrote it."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

LIST = "matrls-course.json"


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Folder:
    """`LIST` holds the checksum of each file that was written. One that has been edited since is the user's."""

    def __init__(self, path: Path) -> None:
        self._path, self._own = path, dict[str, str]()
        if path.exists() and not path.is_dir():
            raise ValueError(f"{path} is a file. Name a folder.")
        if (path / LIST).exists() or (path / LIST).is_symlink():
            try:
                listed = json.loads((path / LIST).read_text("utf-8"))
                if listed["format"] != "matrls-course":
                    raise ValueError
                self._own = dict(listed["files"])
            except (ValueError, KeyError, TypeError, OSError):
                raise ValueError(f"{path / LIST} is not an export's list of files. Choose another folder.") from None

    def _is_own(self, name: str) -> bool:
        file = self._path / name
        plain = file.name == name and file.is_file() and not file.is_symlink()
        return plain and _checksum(file.read_bytes()) == self._own.get(name)

    def check(self, names: Iterable[str]) -> None:
        for name in names:
            file = self._path / name
            if (file.exists() or file.is_symlink()) and not self._is_own(name):
                raise ValueError(
                    f"{file} is not from an export, or was changed since. Move it, or choose another folder."
                )

    def write(self, name: str, text: str) -> None:
        self.check([name])
        self._path.mkdir(parents=True, exist_ok=True)
        (self._path / name).write_bytes(text.encode())
        self._own[name] = _checksum(text.encode())
        self._save_list()

    def keep_only(self, names: Iterable[str]) -> None:
        """Remove what an earlier export wrote and this one did not."""
        for name in self._own.keys() - set(names):
            if self._is_own(name):
                (self._path / name).unlink()
            del self._own[name]
        self._save_list()

    def _save_list(self) -> None:
        listed = {"format": "matrls-course", "version": 1, "files": self._own}
        (self._path / LIST).write_text(json.dumps(listed, indent=1) + "\n", "utf-8")
