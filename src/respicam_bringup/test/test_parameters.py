import codecs
from pathlib import Path

import pytest

from respicam_bringup.process import config_file
from respicam_core.errors import InputError
from respicam_core.graph.options import PatientOptions
from respicam_core.graph.parameters import read_assignments, read_parameter_file

CLEAN = "/**/alarm:\n  ros__parameters:\n    apnoea_s: 15\n    subject: 0012é\n"
NESTED_ALIASES = "a{0}: &a{0} [*a{1}, *a{1}, *a{1}]\n"


def saved(tmp_path, content):
    path = Path(tmp_path, "my settings.yaml")
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.encode("cp1252"),
        codecs.BOM_UTF16_LE + CLEAN.encode("utf-16-le"),
        CLEAN.replace("  ", "\t"),
        CLEAN.replace(": ", ":\xa0"),
        CLEAN.replace("/**/", ""),
        CLEAN.replace("/**/alarm", "/**"),
        CLEAN.replace("/**/", "/bed1/"),
        CLEAN + "/bed2/alarm:\n  ros__parameters:\n    apnoea_s: 30\n",
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, content):
    parameters = read_parameter_file(saved(tmp_path, content), "bed1")
    assert parameters == {"alarm": {"apnoea_s": 15.0, "subject": "0012é"}}


@pytest.mark.parametrize(
    ("content", "cure"),
    [
        (CLEAN.replace("apnoea_s", "apnea_s"), "Try: apnoea_s"),
        (CLEAN.replace("15", "500"), "from 5 to 60"),
        (CLEAN.replace("alarm", "alarms"), "no node 'alarms'"),
        (CLEAN.replace("ros__parameters", "parameters"), "ros__parameters"),
        (CLEAN + "    apnoea_s: 20\n", "repeated"),
        (CLEAN + "    format_version: 2\n", "Upgrade"),
        ("alarm: [", "not valid YAML"),
        (b"\x81\x00\xff", "not valid YAML"),
        ("#" * 2**21, "over 1 MiB"),
        ("".join(f"k{n}: 1\n" for n in range(60_000)), "over 20,000 values"),
        ("a0: &a0 [x]\n" + "".join(map(NESTED_ALIASES.format, range(1, 30), range(29))), "20,000"),
        ("a: &a [*a]", "20,000"),
        ("[" * 5000, "32 deep"),
    ],
    ids=lambda value: repr(value[-20:]),
)
def test_a_bad_file_is_refused_with_its_cure(tmp_path, content, cure):
    with pytest.raises(InputError, match=cure):
        read_parameter_file(saved(tmp_path, content))


@pytest.mark.parametrize("subject", ["008", "0012", "1.50", "1e3", "N", "no", "12:30", "0x1F"])
def test_a_subject_stays_as_it_was_written(tmp_path, subject):
    parameters = read_parameter_file(saved(tmp_path, CLEAN.replace("0012é", subject)))
    assert parameters["alarm"]["subject"] == subject


@pytest.mark.parametrize(
    ("stage", "cure"),
    [
        ("sighs", "my_module:MyStage"),
        ("no_such_module:Sighs", "No module named"),
        ("pathlib:Path", "derive it from"),
        ("respicam_core.stage:Stage", "`push`"),
        ("respicam_alarm.stage:AlarmStage", "Rename it"),
    ],
)
def test_a_bad_stage_is_refused_with_its_cure(stage, cure):
    with pytest.raises(InputError, match=cure):
        PatientOptions(stage=stage).parameters({})


def test_a_flag_beats_the_file_and_an_assignment_beats_both(tmp_path):
    options = PatientOptions(subject="A", age="9m", params_file=str(saved(tmp_path, CLEAN)))
    alarm = options.parameters(read_assignments(["alarm.age=2y"]))["alarm"]
    assert alarm == {"apnoea_s": 15.0, "subject": "A", "age": "2y"}


def test_the_shipped_file_is_valid():
    assert read_parameter_file(config_file("parameters.yaml"))["roi_detector"]["detector"] == ""
