from pytest import approx

from respicam_core.records import Change, FusedVitals, Presence, RegionSource, State

STILL = {"moving": False}
VIDEO = {"state": State.MEASURING, "source": RegionSource.PICTURE}


def test_rates_that_agree_are_weighed_by_quality(bed):
    bed.breathe(1, quality=0.6, rate_bpm=22, image={"quality": 0.9, "rate_bpm": 24})
    fused = bed.last(FusedVitals)
    assert (fused.source, fused.rate_bpm, fused.channels_disagree) == ("both", approx(23.2), False)


def test_rates_that_disagree_are_reported_and_not_averaged(bed):
    bed.breathe(6, quality=0.8, image={"rate_bpm": 48})
    assert bed.last(FusedVitals).rate_bpm == 24
    assert len(bed.events("channels_disagree", Change.NOTED)) == 1


def test_a_restless_image_cannot_mask_an_apnoea(bed):
    bed.hold(11, quality=0.6, image={"quality": 1.0})
    assert bed.times_s("apnoea") == [approx(20, abs=0.3)]


def test_noise_in_depth_cannot_mask_an_apnoea(bed):
    bed.breathe(5, image={})
    bed.breathe(11, quality=0.3, breaths=True, image=STILL)
    assert bed.times_s("apnoea") == [approx(25, abs=0.3)]


def test_a_blind_image_cannot_raise_an_apnoea(bed):
    bed.breathe(5, breaths=True, image={})
    bed.breathe(60, breaths=True, quality=0.8, image=STILL)
    bed.breathe(60, quality=0.3, image=STILL | {"quality": 0.3})
    assert not bed.events("apnoea")
    assert bed.events("channels_disagree", Change.NOTED)


def test_a_clear_image_overrules_poor_depth_and_the_loss_of_depth_shows(bed):
    bed.hold(40, quality=0.2, image={})
    assert not bed.events("apnoea")
    assert list(bed.showing) == ["depth_channel_lost"]


def test_on_a_plain_video_the_image_gives_rate_and_apnoea(make_bed):
    bed = make_bed()
    bed.lose(10, State.NO_SIGNAL, view=VIDEO, image={"state": State.SEARCHING})
    bed.lose(40, State.NO_SIGNAL, view=VIDEO, image={})
    assert bed.state.all_clear
    assert bed.last(FusedVitals).rate_bpm == 24
    bed.lose(11, State.NO_SIGNAL, view=VIDEO, image=STILL)
    assert list(bed.showing) == ["apnoea"]
    assert not bed.events("no_signal")


def test_motion_in_the_picture_cannot_silence_a_search(make_bed):
    for presence, kind in (Presence.ABSENT, "no_patient"), (Presence.PRESENT, "depth_channel_lost"):
        bed = make_bed()
        bed.lose(18, State.SEARCHING, view={"presence": presence})
        bed.lose(14, State.SEARCHING, view={"presence": presence}, image={})
        assert list(bed.showing) == [kind]


def test_the_image_gives_no_numbers_while_the_view_is_blocked(bed):
    bed.lose(15, State.OCCLUDED, image=STILL)
    assert list(bed.showing) == ["view_blocked"]
