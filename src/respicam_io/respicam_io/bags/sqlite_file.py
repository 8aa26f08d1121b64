"""Reads rosbag2's sqlite3 storage, leaving nothing beside the file.

`rosbags` refuses a file that is cut off, and misses the rows that a killed recorder left in its
log. So the two tables that every version of the format has are queried directly.
"""

from __future__ import annotations

import math
import sqlite3
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import zstandard

from respicam_core.errors import InputError
from respicam_core.files import draft_folder
from respicam_io.bags.storage import DamageError, Storage, Stored, unpacked_message


class SqliteFile(Storage):
    """A .db3 file. SQLite cannot stream, so a .db3.zstd is unpacked in the temporary folder."""

    def topics(self) -> dict[str, str]:
        """Return the message type of each topic that holds a message."""
        with self._database() as database:
            rows = database.execute(
                "SELECT name, type FROM topics "
                "WHERE EXISTS (SELECT 1 FROM messages WHERE topic_id = topics.id)"
            )
            return {str(name): str(type_name) for name, type_name in rows}

    def last_log_time_s(self) -> float:
        """Return when the last message was logged, or NaN if the file does not tell."""
        with suppress(DamageError), self._database() as database:
            for (log_time_ns,) in database.execute(
                "SELECT timestamp FROM messages ORDER BY id DESC LIMIT 1"
            ):
                return log_time_ns * 1e-9
        return math.nan

    def messages(self, topics: Collection[str], from_s: float = 0.0) -> Iterator[Stored]:
        """Yield the messages of these topics as stored, skipping ahead to a log time."""
        with self._database() as database:
            known = database.execute("SELECT id, name, type FROM topics")
            wanted = {number: (name, kind) for number, name, kind in known if name in topics}
            last_id = _last_id(database)
            # Rows lie in the order received. Reading them so needs neither an index nor a sort.
            rows = database.execute(
                "SELECT id, topic_id, timestamp, CAST(data AS BLOB) FROM messages "
                f"WHERE topic_id IN ({','.join('?' * len(wanted))}) "
                "AND +timestamp >= ? ORDER BY id",
                [*wanted, from_s * 1e9],
            )
            for row_id, number, log_time_ns, data in rows:
                self.progress = row_id / last_id if last_id else 0.0
                topic, type_name = wanted[number]
                data = unpacked_message(data or b"")
                yield Stored(topic, type_name, log_time_ns * 1e-9, data, self)

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        try:
            with ExitStack() as stack:
                path = self.path
                if path.suffix == ".zstd":
                    folder = stack.enter_context(draft_folder())
                    path = self._unpack(folder / "bag.db3")
                # A killed recorder leaves its newest rows in a log, which only mode=ro reads.
                has_log = path.with_name(f"{path.name}-wal").exists()
                address = f"{path.resolve().as_uri()}?{'mode=ro' if has_log else 'immutable=1'}"
                database = stack.enter_context(closing(sqlite3.connect(address, uri=True)))
                database.execute("PRAGMA writable_schema = ON")  # lets a cut-off file be read
                yield database
        except (sqlite3.Error, zstandard.ZstdError) as error:
            raise DamageError(f"is cut off or damaged ({error})") from error

    def _unpack(self, target: Path) -> Path:
        with self.path.open("rb") as packed:
            try:
                with target.open("wb") as plain:
                    zstandard.ZstdDecompressor().copy_stream(packed, plain)
            except OSError as error:
                raise InputError(
                    f"Cannot unpack {self.path} in {tempfile.gettempdir()}: {error.strerror}. "
                    "Set TMPDIR to a folder with more room."
                ) from None
        return target


def _last_id(database: sqlite3.Connection) -> int:
    try:
        return database.execute("SELECT max(id) FROM messages").fetchone()[0] or 0
    except sqlite3.DatabaseError:
        return 0  # the end is missing; the rows before it may still be read
