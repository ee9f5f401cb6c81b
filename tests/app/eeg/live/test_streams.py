import subprocess
import sys
from dataclasses import replace

import pytest

from app.eeg.channel_map import ChannelMap, StreamChannel, located
from app.eeg.live import lsl, stream_discovery
from app.eeg.live.lsl_site_config import network_config
from app.system.errors import UserError
from tests.outlets import FakeAmplifier


def test_namesakes_are_told_apart_and_never_taken_by_start_order():
    with (
        FakeAmplifier("XYZ", name="Twin", kind="Accelerometer", source_id="acc"),
        FakeAmplifier(name="Twin", source_id="one"),
    ):
        assert stream_discovery.find_amplifier("Twin").source_id == "one"
        with FakeAmplifier(name="Twin", source_id="two"):
            with pytest.raises(UserError, match=r"lsl:Twin#one \(.*12 channels.*lsl:Twin#two"):
                stream_discovery.find_amplifier(None)
            two = stream_discovery.find_amplifier("Twin#two")
            assert (two.source_id, stream_discovery.find_amplifier("Twin", stream_discovery.identity_of(two)).uid) == (
                "two",
                two.uid,
            )
            with FakeAmplifier(name="Twin", source_id="two"), pytest.raises(UserError, match="look the same"):
                stream_discovery.find_amplifier("Twin#two")


def test_a_restarted_amplifier_is_known_and_a_look_alike_is_not():
    lost = lsl.Stream("Ward", "EEG", 8, 250, "serial-1", None, "laptop", "a")
    other, again = replace(lost, source_id="serial-2", uid="b"), replace(lost, uid="c")
    assert stream_discovery.successor(lost, [other, again], [other]) == again
    assert stream_discovery.successor(lost, [other, replace(again, host="next-door")], []) is None
    lost, other, again = (replace(stream, source_id="") for stream in (lost, other, again))
    assert stream_discovery.successor(lost, [other, again], [other]) == again
    assert stream_discovery.successor(lost, [other], [other]) is None
    assert stream_discovery.successor(lost, [again], [other]) is None  # either of the two may have come back


def test_a_rig_that_kept_no_labels_goes_by_its_names_or_else_by_number():
    def found(names, labels):
        return located(ChannelMap((0, 1), names, "uV"), [StreamChannel(label) for label in labels], "s").indices

    assert found(("Cz", "Pz"), ["PZ", "Oz", "cz"]) == (2, 0)
    assert found(("Cz", "Pz"), ["1", "2"]) == found(("1", "2"), ["", ""]) == (0, 1)
    with pytest.raises(UserError, match="no channel Pz"):
        found(("Cz", "Pz"), ["Cz", "Oz"])


def test_duplicate_labels_are_refused_until_the_therapist_names_them(cli):
    with FakeAmplifier(["Cz", "Pz", "CZ"]) as fake:
        assert "more than one channel called Cz" in cli.refused("signal", "--source", fake.source)
        assert "more than one channel called Cz" in cli.refused("rig", "save", "a", "--stream", fake.name)
        cli("rig", "save", "a", "--stream", fake.name, "--channels", "1-3", "--names", "Cz,Pz,Oz")
        assert [row["channel"] for row in cli("signal")] == ["Cz", "Pz", "Oz"]


def test_on_the_network_the_sites_own_session_is_joined(tmp_path, monkeypatch):
    site = tmp_path / "site.cfg"
    site.write_text(lsl.local_config().replace("[lab]\n", "[lab]\nSessionID = neurology\n").replace("-3", "6"))
    monkeypatch.setenv("LSLAPICFG", str(site))
    script = (
        "from app.eeg.live import lsl; lsl.look_on_network(True); pylsl = lsl.library(); "
        "print(pylsl.StreamOutlet(pylsl.StreamInfo('a', source_id='a')).get_info().session_id())"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("neurology\n", "")
    site.write_text("[lab]\nSessionID neurology\n")
    with pytest.raises(UserError, match="Line 2"):
        network_config()


def test_a_process_on_other_ports_sees_no_stream(monkeypatch):
    def seen():
        script = "from app.eeg.live import lsl; print(*(stream.name for stream in lsl.visible_streams()))"
        return subprocess.check_output([sys.executable, "-c", script], text=True).split()

    with FakeAmplifier() as fake:
        assert fake.name in seen()
        monkeypatch.setenv("P300CLINIC_LSL_PORT", "19960")
        assert seen() == []
    monkeypatch.setenv("P300CLINIC_LSL_PORT", "ward")
    with pytest.raises(UserError, match="from 1024 to 65500"):
        lsl.local_config()
