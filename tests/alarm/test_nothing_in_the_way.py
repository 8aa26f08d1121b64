"""The real alarm node, on disks that stall or fill, restarted, and with a second source."""

import fcntl
import json
import signal
from itertools import count

import pytest

from respicam_bringup.graph import node_process
from respicam_core.records import (
    Activity,
    AlarmEvent,
    AlarmState,
    FusedVitals,
    Patient,
    Priority,
    State,
)
from respicam_core.topics import LISTENERS_TOPIC

pytestmark = pytest.mark.ros


class Bed:
    """An alarm node, and a probe that feeds it vitals."""

    def __init__(self, ros, folder, namespace=""):
        self._ros, self._folder, self._steps = ros, folder, count()
        self.probe = probe = ros.probe(namespace)
        probe.node.advertise(FusedVitals)
        self.states, self.events, self.patients = map(
            probe.collect, (AlarmState, AlarmEvent, Patient)
        )

    def launch(self, run_id, **settings):
        self.states.clear()
        alarm = node_process("alarm", run_id=run_id, state_folder=str(self._folder), **settings)
        self.runner = self._ros.start(alarm)
        self.probe.wait_for(
            lambda: self.states and self.probe.node.count_subscribers("fused_vitals")
        )

    def feed_until(self, condition, still_s=0.0):
        for _ in range(100):
            if condition():
                return
            stamp_s = 100 + next(self._steps) / 5
            activity = Activity.PAUSE if still_s > 3 else Activity.UNSEEN
            verdict = {"still_s": still_s, "activity": activity if still_s else Activity.BREATHING}
            self.probe.node.emit([FusedVitals(stamp_s=stamp_s, state=State.MEASURING, **verdict)])
            self.probe.wait(0.2)
        pytest.fail(f"it shows {self.states[-1].alarms}")

    def showing(self, kind):
        return next((each for each in self.states[-1].alarms if each.kind == kind), None)


@pytest.fixture
def bed(ros, tmp_path):
    return Bed(ros, tmp_path)


def test_an_apnoea_is_published_while_the_disk_stalls_and_logged_afterwards(bed, tmp_path, request):
    log = tmp_path / "alarms.jsonl"
    log.touch()
    handler = signal.signal(signal.SIGIO, signal.SIG_IGN)
    request.addfinalizer(lambda: signal.signal(signal.SIGIO, handler))
    with log.open() as held:
        fcntl.fcntl(held, fcntl.F_SETLEASE, fcntl.F_RDLCK)  # a writer now waits in the kernel
        bed.launch("1", age="5y")
        bed.feed_until(lambda: bed.showing("apnoea"), still_s=11.0)
        assert held.read() == ""
    bed.probe.wait_for(lambda: '"apnoea"' in log.read_text())


def test_a_respawn_on_a_full_disk_keeps_the_present_patient(bed, tmp_path):
    from respicam_msgs.srv import NewPatient

    (tmp_path / "alarms.jsonl").symlink_to("/dev/full")
    state = tmp_path / "alarm_state.json"
    bed.launch("1", age="30y", subject="first")
    bed.feed_until(lambda: bed.showing("log_failed") and state.exists())
    outdated = state.read_text()
    assert bed.probe.call(NewPatient, "alarm/new_patient", age="9m", subject="second").accepted
    bed.probe.wait_for(lambda: "second" in state.read_text())
    bed.probe.wait(0.2)
    bed.runner.children[0].popen.kill()
    state.write_text(outdated)  # as a full disk would have left it
    bed.patients.clear()
    bed.probe.wait_for(lambda: "restarted" in {each.alarm.kind for each in bed.events})
    bed.probe.wait(0.5)
    assert (bed.patients[-1].subject, bed.states[-1].apnoea_s) == ("second", 20)


def test_the_next_launch_tells_of_an_apnoea_and_inherits_no_limit(bed, tmp_path):
    bed.launch("1", age="5y", apnoea_s=15)
    bed.feed_until(lambda: bed.showing("apnoea"), still_s=16.0)
    state = tmp_path / "alarm_state.json"
    bed.probe.wait_for(lambda: state.exists() and json.loads(state.read_text())["alarms"])
    bed.runner.children.pop().popen.kill()
    bed.probe.wait(0.3)
    bed.launch("2", age="5y")
    bed.probe.wait_for(lambda: bed.showing("apnoea_before_restart"))
    assert bed.states[-1].apnoea_s == 10 and not bed.showing("apnoea")


def test_a_pause_outlives_a_kill(bed, tmp_path):
    bed.launch("1", age="9m")
    state = tmp_path / "alarm_state.json"
    bed.feed_until(lambda: state.exists() and '"still_s": 19' in state.read_text(), still_s=19.0)
    bed.runner.children[0].popen.kill()
    bed.probe.wait_for(lambda: "restarted" in {each.alarm.kind for each in bed.events})
    for still_s in (0.2, 1.0, 2.0, 3.0):  # a timer that has started anew
        heard = len(bed.states)
        bed.feed_until(lambda heard=heard: len(bed.states) > heard + 5, still_s)
    assert bed.showing("apnoea")
    assert not any(each.all_clear for each in bed.states)


def test_a_mute_bed_alarms_until_a_page_listens_and_its_events_name_it(ros, tmp_path):
    from std_msgs.msg import String

    settings = {"fallback_speaker": True, "speaker_device": "absent", "state_folder": str(tmp_path)}
    ros.start(node_process("alarm", "cot", age="5y", **settings))
    bed = Bed(ros, tmp_path, "cot")
    page = bed.probe.node.create_publisher(String, LISTENERS_TOPIC, 10)
    bed.probe.wait_for(lambda: bed.states)
    bed.feed_until(lambda: bed.showing("speaker_failed"))
    bed.probe.node.every(0.5, lambda: page.publish(String(data="page")))
    bed.feed_until(lambda: bed.states[-1].all_clear)
    lines = (tmp_path / "alarms.jsonl").read_text().splitlines()
    assert {json.loads(line)["bed"] for line in lines} == {"/cot"}


def test_a_second_source_raises_a_technical_alarm(bed, ros):
    bed.launch("1", age="5y")
    heard = len(bed.states)
    bed.feed_until(lambda: len(bed.states) > heard + 15)
    assert not bed.showing("second_source")
    ros.probe().node.advertise(FusedVitals)
    bed.feed_until(lambda: bed.showing("second_source"))
    alarm = bed.showing("second_source")
    assert alarm.technical and alarm.priority is Priority.HIGH and "/fused_vitals" in alarm.message
