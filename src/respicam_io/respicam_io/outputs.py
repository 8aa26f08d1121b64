"""Where a command's files go: over nothing but what respicam wrote, and never over an input.

Beside its files a run leaves a hidden receipt with their digests. A file that no longer matches it
has been edited or replaced, and is the user's.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from respicam_core.errors import InputError
from respicam_core.files import draft_folder, remove_dead_drafts, written_whole

RECEIPT_VERSION = 1
Digests = dict[str, str]  # by path within the folder


@dataclass(frozen=True)
class Output:
    """The files that one run writes into a folder, in place of the last run's."""

    folder: Path
    index: str  # the file that comes last, so that a folder that has it is whole
    names: Collection[str] = ()  # the others; a subfolder's ends in a slash
    # Names the files in a folder without a receipt that are ours by their content.
    recognise: Callable[[Path], Iterable[str]] = lambda _: ()

    @contextmanager
    def draft(self, inputs: Collection[Path] = ()) -> Iterator[Path]:
        """Give a folder to fill. On success its files replace the last run's, all or none."""
        check_outputs([self], inputs)
        with _draft_in(self._place) as draft:
            yield draft
            self._publish(draft)

    def own_files(self) -> Digests:
        """Return the files that respicam wrote here, and that are still as it left them."""
        place, receipt = self._place, self._read_receipt()
        listed = self.recognise(place) if receipt is None and place.is_dir() else receipt or ()
        found = {name: _digest(place / name) for name in listed if _is_plain_file(place, name)}
        return {n: digest for n, digest in found.items() if not receipt or digest in receipt[n]}

    @property
    def _place(self) -> Path:
        # Unresolved, `new/../mine` would seem absent until `new` is made.
        return Path(os.path.realpath(self.folder))

    @property
    def _receipt(self) -> Path:
        return self._place / f".{self.index}.respicam"

    def _read_receipt(self) -> dict[str, list[str]] | None:
        if not self._receipt.is_file():
            return None
        with suppress(ValueError, LookupError, TypeError, AttributeError):
            content = json.loads(self._receipt.read_bytes())
            if content["format_version"] <= RECEIPT_VERSION:
                return {name: list(digests) for name, digests in content["sha256"].items()}
        raise InputError(
            f"{self._receipt} is damaged, or from a newer respicam. Give --out another place."
        )

    def _write_receipt(self, *versions: Digests) -> None:
        digests: dict[str, list[str]] = {}
        for name, digest in (item for version in versions for item in version.items()):
            digests.setdefault(name, []).append(digest)
        with written_whole(self._receipt) as draft:
            draft.write_text(json.dumps({"format_version": RECEIPT_VERSION, "sha256": digests}))

    def _check_free(self, names: Iterable[str], own: Collection[str]) -> None:
        place = self._place
        if place.exists() and not place.is_dir():
            raise InputError(f"{self.folder} is a file. Give --out a folder.")
        for name in names:
            path, taken = place / name, [name.rstrip("/")]
            if name.endswith("/") and path.is_dir() and not path.is_symlink():
                taken = sorted(f"{name}{each.name}" for each in path.glob("[!.]*"))
            for each in taken:
                if each not in own and os.path.lexists(place / each):
                    raise InputError(
                        f"{self.folder / each} is in the way: respicam did not write it, or it has "
                        "been changed since. Move it, or give --out another place."
                    )

    def _publish(self, draft: Path) -> None:
        place, old = self._place, self.own_files()
        files = sorted(filter(Path.is_file, draft.rglob("*")))
        new = {str(path.relative_to(draft)): _digest(path) for path in files}
        folders = [f"{path.name}/" for path in draft.iterdir() if path.is_dir()]
        self._check_free([*folders, *new], old)  # again, since the work may have taken hours
        self._write_receipt(old, new)  # wherever this run is killed, the next knows each file
        for name in sorted(old, key=self.index.__ne__):
            if name == self.index or name not in new:
                (place / name).unlink()
        for emptied in {(place / name).parent for name in old} - {place}:
            with suppress(OSError):  # the user's files are in it
                emptied.rmdir()
        for name in folders:
            (place / name).mkdir(exist_ok=True)
        for name in sorted(new, key=self.index.__eq__):
            (draft / name).replace(place / name)
        self._write_receipt(new)


def check_outputs(outputs: Iterable[Output], inputs: Iterable[Path]) -> None:
    """Raise InputError if writing these would cost an input, or any file of the user's."""
    read: dict[Path, Path] = {}
    for path in inputs:
        real = Path(os.path.realpath(path.expanduser()))
        read |= dict.fromkeys([real, *real.parents], path)
    for output in outputs:
        own, names = output.own_files(), [*output.names, output.index]
        for name in (*names, *own):
            if source := read.get(output._place / name):
                raise InputError(
                    f"The results would replace {source}, which is one of the inputs. "
                    "Give --out another place."
                )
        output._check_free(names, own)


def check_unused(path: Path) -> None:
    """Raise InputError unless a folder can be put here without overwriting anything."""
    place = Path(os.path.realpath(path))
    remove_dead_drafts(place)
    if os.path.lexists(place) and (not place.is_dir() or any(place.iterdir())):
        raise InputError(f"{path} exists already. Remove it, or choose another name.")


@contextmanager
def new_folder(path: Path, name: str) -> Iterator[Path]:
    """Give a draft folder called `name`, whose files go into the unused `path` on success."""
    check_unused(path)
    place = Path(os.path.realpath(path))
    with _draft_in(place) as draft:
        (filled := draft / name).mkdir()
        yield filled
        files = sorted(filled.iterdir())
        Output(path, "")._check_free([file.name for file in files], ())
        for file in files:
            file.replace(place / file.name)


@contextmanager
def _draft_in(folder: Path) -> Iterator[Path]:
    """Give a draft inside its goal, which may be another disk than the goal's parent."""
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with draft_folder(folder) as draft:
            yield draft
    finally:
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def _is_plain_file(folder: Path, name: str) -> bool:
    """Return whether a name leads to a file inside the folder, by way of no link and no `..`."""
    path = folder / name
    return path.is_file() and path.resolve() == path and path.is_relative_to(folder)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
