"""Each kind of input and each command, beside its limit. All data is simulated.

The limit is a program of a few lines that only decodes the same file, with the usual library. Both
run as fresh processes, start-up included, on files in the page cache. The better of two counts.
Films are 640×576 at 30 fps. The Python call and the review page are timed in a warm process.
"""

from __future__ import annotations

import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from urllib.request import urlopen

from respicam_bench.figure import Figure
from respicam_bench.sample_files import Films, volume_ml, write_sleep_study, write_spirometry
from respicam_bench.speed import best_run
from respicam_core.files import draft_folder
from respicam_study.review.api import serve_review

NIGHT_S, SUBJECTS = 8 * 3600, 40
_BAG = """from rosbags.highlevel import AnyReader
with AnyReader([path]) as bag:
    for topic, _, raw in bag.messages():
        message = bag.deserialize(raw, topic.msgtype)"""
DECODERS = {
    "bag": _BAG,
    "compressed": f"""import cv2\n{_BAG}
        if "Compressed" in topic.msgtype: cv2.imdecode(message.data[12:], -1)""",
    "pictures": "import cv2\nfor each in path.iterdir(): cv2.imread(str(each), -1)",
    "video": "import av\nfor _ in av.open(path).decode(): pass",
    "edf": "import edfio\nfor each in edfio.read_edf(path).signals: each.data",
    "table": "import pandas\npandas.read_csv(path)",
    "tables": "import pandas\nfor each in path.glob('*.csv'): pandas.read_csv(each)",
}


def figures() -> Iterator[Figure]:
    """Yield each way's time, and its ratio to only decoding."""
    with draft_folder() as folder:
        yield from _films(folder)
        yield from _waveforms(folder)
        yield from _study(folder)


def _films(folder: Path) -> Iterator[Figure]:
    films = Films(folder)
    bag, lens = films.bag(30), ("--camera-info", films.lens)
    yield from _analysed("A 30 s bag", bag, "bag")
    yield from _timed("convert, that bag", "bag", bag, "convert", bag)
    yield from _timed("verify, that bag", "bag", bag, "verify", bag)
    yield from _analysed("Two minutes of compressed depth", films.compressed_bag(120), "compressed")
    yield from _analysed("Two minutes of a Kinect's .mkv", films.kinect(120), "video", *lens)
    pictures = films.pictures(120)
    yield from _analysed(
        "Two minutes of PNG files", pictures, "pictures", *lens, "--sample-rate=30"
    )
    yield from _analysed("A minute of a phone's 1080p video", films.phone_video(60), "video")


def _waveforms(folder: Path) -> Iterator[Figure]:
    import respicam

    edf = write_sleep_study(folder / "night.edf", NIGHT_S)
    yield from _analysed("Eight hours of EDF, 24 channels at 256 Hz", edf, "edf")
    table = write_spirometry(folder / "night.csv", NIGHT_S)
    yield from _analysed("Eight hours of CSV at 32 Hz", table, "table")

    def review() -> None:
        with closing(serve_review(folder / "out")) as server:
            for route in "api/state", "api/stretch?from_s=20000&until_s=20060":
                urlopen(server.url + route).read()

    yield Figure("review: opening that night, and a minute of it", _warm_ms(review), "ms")
    minute_ml = volume_ml(60, 50)
    array_ms = _warm_ms(lambda: respicam.analyze(minute_ml, sample_rate=50, age="5y"))
    yield Figure("`respicam.analyze` on a minute's array", array_ms, "ms", at_most=50)


def _study(folder: Path) -> Iterator[Figure]:
    (study := folder / "study").mkdir()
    tables = [write_spirometry(study / f"{seed}.csv", 300, seed) for seed in range(SUBJECTS)]
    name = f"A study of {SUBJECTS} tables of five minutes"
    yield from _timed(name, "tables", study, "analyze", *tables, "--age=5y")
    results = (folder / "out").rename(folder / "results")
    pairs = [each for table in tables for each in (results / table.stem, table)]
    yield from _timed("compare, that study", "tables", study, "compare", *pairs)


def _analysed(name: str, path: Path, decoder: str, *options: object) -> Iterator[Figure]:
    yield from _timed(name, decoder, path, "analyze", path, "--age=5y", *options)


def _timed(name: str, decoder: str, path: Path, *command: object) -> Iterator[Figure]:
    """Yield the time of a command, which writes beside `path`, and that over decoding `path`."""
    out, runs_s = path.parent / "out", []
    for _ in range(2):
        shutil.rmtree(out, ignore_errors=True)
        words = "-m", "respicam_cli", *command, "--out", out
        runs_s.append(best_run(*words, runs=1, may_fail=command[0] == "verify")[0])
    program = f"import pathlib, sys\npath = pathlib.Path(sys.argv[1])\n{DECODERS[decoder]}"
    limit_s = best_run("-c", program, path, runs=2)[0]
    yield Figure(f"{name}, in {min(runs_s):.1f} s", min(runs_s) / limit_s, "× decoding", at_most=3)


def _warm_ms(call: Callable[[], object]) -> float:
    runs_s = []
    for _ in range(3):
        began_s = time.perf_counter()
        call()
        runs_s.append(time.perf_counter() - began_s)
    return 1000 * min(runs_s)
