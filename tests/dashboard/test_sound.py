"""What the page really sounds, rendered offline and measured."""

import numpy as np
import pytest

from dashboard.served import alarm, serve
from dashboard.sounds import RATE_HZ, RENDER_OFFLINE, pulses_s
from respicam_core.records import AlarmState, Priority

expect = pytest.importorskip("playwright.sync_api").expect
# At each halt the page has two of its ticks in which to start the next burst.
RENDER = """async (halts) => {
  const ticks = () => new Promise((done) => setTimeout(done, 600));
  for (const atS of halts) offline.suspend(atS).then(ticks).then(() => offline.resume());
  const sound = await offline.startRendering();
  return sound.getChannelData(0).map((sample) => Math.round(1e4 * sample)).join();
}"""


@pytest.mark.parametrize(
    ("priority", "count", "every_s", "pitch_hz", "pulse_s"),
    [
        (Priority.HIGH, 10, 6, 880, 0.14),
        (Priority.MEDIUM, 3, 10, 660, 0.2),
        (Priority.LOW, 1, 25, 520, 0.24),
    ],
)
def test_each_priority_has_its_pulses_and_repeats_on_time(
    page, quiet_board, priority, count, every_s, pitch_hz, pulse_s
):
    page.add_init_script(RENDER_OFFLINE % ((every_s + 4) * RATE_HZ, RATE_HZ))
    quiet_board.take(AlarmState(stamp_s=30.0, alarms=(alarm("apnoea", priority),)))
    with serve(quiet_board) as server:
        page.goto(f"{server.url}#events")
        expect(page.locator("#alarm-title")).to_contain_text("Apnoea")
        text = page.evaluate(RENDER, [every_s - 0.2, every_s + 0.05])
    samples = np.array(text.split(","), float) / 1e4

    starts_s, lengths_s = pulses_s(samples)
    assert len(starts_s) == 2 * count
    assert starts_s[count:] - starts_s[:count] == pytest.approx(every_s, abs=0.1)
    assert lengths_s == pytest.approx(pulse_s, abs=0.01)
    if priority is Priority.HIGH:  # three, two, a longer rest, and the same again
        five_s = [0.22, 0.22, 0.44, 0.22]
        assert np.diff(starts_s[:count]) == pytest.approx([*five_s, 0.8, *five_s], abs=0.01)
    assert 0.4 < np.abs(samples).max() <= 1

    first = samples[round(starts_s[0] * RATE_HZ) :][: RATE_HZ // 10]
    levels = np.abs(np.fft.rfft(first * np.hanning(len(first))))  # 10 Hz apart
    assert 10 * levels.argmax() == pitch_hz
    assert min(levels[n * pitch_hz // 10] for n in range(2, 6)) > levels.max() * 10 ** (-15 / 20)
