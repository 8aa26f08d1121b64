"""Several beds from one YAML list, and the page that overlooks them."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any

from respicam_bringup.drivers import supervised_driver
from respicam_bringup.graph import bed_graph, node_process
from respicam_bringup.options import DemoOptions, GraphOptions, MonitorOptions
from respicam_bringup.process import Process
from respicam_bringup.settings import DdsOptions
from respicam_camera.camera_file import CAMERAS, load_camera
from respicam_core.errors import InputError
from respicam_core.graph.nodes import DRIVER
from respicam_core.graph.parameters import Parameters
from respicam_core.settings import setting
from respicam_core.yaml_file import FORMAT_VERSION, check_version, read_yaml


@dataclass(frozen=True)
class WardOptions(DdsOptions):
    """The options of a ward of several beds."""

    ward_file: str = setting("", "The list of beds, such as config/ward.yaml")
    computer: str = setting("", "Start only the beds whose `computer` is this; all if empty")
    overview: bool = setting(True, "Serve the page that shows every bed")
    host: str = setting("127.0.0.1", "That page's address; any other needs RESPICAM_TOKEN")
    port: int = setting(8470, "Its port; by default the beds take the next", low=0, high=65000)


@dataclass(frozen=True)
class _Bed:
    options: GraphOptions
    parameters: Parameters
    computer: str

    @property
    def url(self) -> str:
        """The address of its page. The overview replaces 0.0.0.0 by the name it was reached at."""
        host = self.options.host
        reachable = self.computer if self.computer and host in ("0.0.0.0", "::") else host
        reachable = f"[{reachable}]" if ":" in reachable else reachable
        served = self.options.dashboard and self.options.port
        return f"http://{reachable}:{self.options.port}/" if served else ""


def ward_graph(options: WardOptions) -> list[Process]:
    """Return the processes of each bed in the ward file, and of the overview."""
    if not options.ward_file:
        raise InputError("Name the list of beds, as in ward_file:=config/ward.yaml.")
    path = Path(options.ward_file).expanduser()
    beds = _read_beds(path, options)
    if _spans_computers(beds, options):
        options = replace(options, network=True)
        beds = [replace(bed, options=replace(bed.options, network=True)) for bed in beds]
    here = [bed for bed in beds if options.computer in ("", bed.computer)]
    if not here and not options.overview:
        raise InputError(f"No bed in {path} has computer: {options.computer}. Check the name.")
    overview = node_process(
        "ward_overview",
        host=options.host,
        port=options.port,
        network=options.network,
        beds=",".join(bed.options.namespace for bed in beds),
        bed_urls=",".join(bed.url for bed in beds),
    )
    _check_cameras(path, beds, here)
    graphs = [process for bed in here for process in bed_graph(bed.options, bed.parameters)]
    return graphs + [replace(overview, dds=options.dds)] * options.overview


def _spans_computers(beds: list[_Bed], options: WardOptions) -> bool:
    computers = {options.computer, *(bed.computer for bed in beds)} - {""}
    is_overlooked_elsewhere = bool(options.computer) and not options.overview
    return len(computers) > 1 or is_overlooked_elsewhere


def _check_cameras(path: Path, beds: list[_Bed], here: list[_Bed]) -> None:
    """Refuse two beds whose drivers could take the same camera, and so show the wrong child."""
    claims = []
    for bed in beds:
        if isinstance(options := bed.options, MonitorOptions) and options.driver:
            # The file of a camera on another computer may exist only there.
            if bed not in here and options.camera not in CAMERAS:
                continue
            camera = load_camera(options.camera, options.colour)
            if camera.driver and (bed in here or camera.driver.networked):
                given = options.parameters(bed.parameters, options.namespace).get(DRIVER)
                (claim,) = supervised_driver(camera, "", options.serial, given).claims
                claims.append((options.namespace, claim))
    for (one, first), (other, second) in combinations(claims, 2):
        if first.overlaps(second):
            raise InputError(
                f"{path}: {one} and {other} have the same make of camera, so one could show the "
                "other's patient. Give each the `serial` of its own camera."
            )


def _read_beds(path: Path, ward_options: WardOptions) -> list[_Bed]:
    content = read_yaml(path)
    ward = content if isinstance(content, dict) else {"beds": content}
    check_version(ward.get("format_version", FORMAT_VERSION), path)
    if not (isinstance(ward.get("beds"), list) and ward["beds"]):
        raise InputError(f"{path} lists no beds. Write it like config/ward.yaml.")
    beds: list[_Bed] = []
    for number, entry in enumerate(ward["beds"], 1):
        try:
            beds.append(_read_bed(entry, number, ward_options, beds))
        except InputError as error:
            raise InputError(f"{path}, bed {number}: {error}") from None
    return beds


def _read_bed(entry: Any, number: int, ward: WardOptions, others: list[_Bed]) -> _Bed:
    if not (isinstance(entry, dict) and entry.get("namespace")):
        raise InputError("Give it a namespace, as in `- namespace: bed1`.")
    is_here = ward.computer in ("", str(entry.get("computer", "")))
    host = ward.host if is_here else entry.get("computer") or ward.host
    values = {"host": host, "port": ward.port and ward.port + number, **asdict(ward.dds), **entry}
    computer, parameters = str(values.pop("computer", "")), values.pop("parameters", {})
    if not (isinstance(parameters, dict) and all(isinstance(v, dict) for v in parameters.values())):
        raise InputError("Under `parameters`, name a node and then its settings.")
    simulated = values.get("camera") == "phantom"
    if simulated:
        del values["camera"]
    elif (beside := Path(ward.ward_file).expanduser().parent / str(values.get("camera"))).is_file():
        values["camera"] = str(beside)
    options = (DemoOptions() if simulated else MonitorOptions()).changed(values)
    if options.namespace.strip("/") in (bed.options.namespace.strip("/") for bed in others):
        raise InputError(f"Another bed has the namespace {options.namespace}. Give each its own.")
    return _Bed(options, parameters, computer)
