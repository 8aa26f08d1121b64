import pytest

from respicam_core.records import (
    Activity,
    AlarmEvent,
    AlarmState,
    FusedVitals,
    Patient,
    State,
)


@pytest.mark.ros
def test_services_parameters_late_subscribers_and_a_kill(ros, tmp_path):
    from rcl_interfaces.srv import GetParameters
    from respicam_msgs.srv import Acknowledge, AddMark, NewPatient, Suspend

    from respicam_bringup.graph import node_process

    def parameters(*names):
        return probe.call(GetParameters, "alarm/get_parameters", names=names).values

    def report(stamp_s, still_s):
        verdict = {
            "still_s": still_s,
            "activity": Activity.PAUSE if still_s else Activity.BREATHING,
        }
        probe.node.emit([FusedVitals(stamp_s=stamp_s, state=State.MEASURING, **verdict)])

    def shows(kind, latched):
        return any((each.kind, each.latched) == (kind, latched) for each in states[-1].alarms)

    runner = ros.start(node_process("alarm", age="30y", run_id="1", state_folder=str(tmp_path)))
    probe = ros.probe()
    probe.node.advertise(FusedVitals)
    states, patients = probe.collect(AlarmState), probe.collect(Patient)
    probe.wait_for(lambda: states and patients and probe.node.count_subscribers("fused_vitals"))
    assert not states[-1].all_clear

    assert probe.call(NewPatient, "alarm/new_patient", age="9m", subject="B7").accepted
    assert parameters("age")[0].string_value == "9m"
    assert probe.set_parameters("alarm", apnoea_s=15).successful
    assert "under the high one" in probe.set_parameters("alarm", rate_low_bpm=90.0).reason
    assert "600" in probe.call(Suspend, "alarm/pause_audio", duration_s=9999.0).reason
    assert probe.call(Suspend, "alarm/standby", duration_s=0.0).accepted
    assert probe.call(AddMark, "alarm/add_mark", text="Fed").accepted
    probe.wait(1.5)
    for step, still_s in enumerate([16.0, 0.0, 0.0, 0.0]):
        report(100 + step / 5, still_s)
    probe.wait_for(lambda: shows("apnoea", latched=True))

    events = probe.collect(AlarmEvent)
    probe.wait_for(lambda: {"mark", "apnoea"} <= {event.alarm.kind for event in events})

    runner.children[0].popen.kill()
    probe.wait_for(lambda: "restarted" in {event.alarm.kind for event in events})
    probe.wait(0.5)
    assert shows("apnoea", latched=True)
    assert (patients[-1].subject, patients[-1].admission, states[-1].apnoea_s) == ("B7", 1, 15)
    assert parameters("apnoea_s")[0].double_value == 15
    assert probe.call(Acknowledge, "alarm/acknowledge", kind="apnoea").accepted
    probe.wait_for(lambda: not shows("apnoea", latched=True))
    assert '"message": "Fed"' in (tmp_path / "alarms.jsonl").read_text()
