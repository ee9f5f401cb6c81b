"""Writes a recording as other programs do. Each writer takes a `Sitting`, and returns the path to be read."""

import json
import struct
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import mne
import numpy as np
from scipy.io import savemat

from app.eeg.channel_map import MICROVOLTS_PER
from app.eeg.live.markers import STREAM_NAME
from app.eeg.recording import RecordedTrial, Recording

RATE_HZ = 128
ELECTRODES = ("Fz", "Cz", "Pz", "P7")
GRID = ("ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_")
GROUPS = [*map(tuple, GRID), *zip(*GRID, strict=True)]
BEGAN = datetime(2024, 5, 6, 10, 30)


def spelled(text, seed):
    """Made-up EEG with a response of 12 µV. Each symbol has twelve seconds, of which the first and last are quiet."""
    rng, trials = np.random.default_rng(seed), []
    samples_uv = rng.normal(0, 5, (12 * RATE_HZ * len(text), len(ELECTRODES))) + rng.uniform(-50, 50, len(ELECTRODES))
    wave = np.outer(12 * np.hanning(RATE_HZ // 4), [0.4, 0.8, 1, 0.3])
    for number, target in enumerate(text):
        groups = tuple(GROUPS[at] for _ in range(4) for at in rng.permutation(12))
        starts = (12 * number + 1) * RATE_HZ + 24 * np.arange(len(groups))
        for start in (start for start, group in zip(starts, groups, strict=True) if target in group):
            samples_uv[start + 30 : start + 30 + len(wave)] += wave
        trials.append(RecordedTrial(number + 1, tuple(starts / RATE_HZ), groups, target))
    times_s = np.arange(len(samples_uv)) / RATE_HZ
    return Recording("made up", ELECTRODES, RATE_HZ, samples_uv.astype(np.float32), times_s, tuple(trials))


@dataclass(frozen=True)
class Sitting:
    recording: Recording
    labels: tuple = ELECTRODES
    unit: str = "uV"  # of the numbers
    stated: bytes = b"uV"  # what the file says, where it can
    pauses: tuple = ()  # each (the second before which it comes, its length in seconds)
    table_counts_pauses: bool | None = None  # None for the format's custom
    renamed: bool = False
    began: datetime | None = BEGAN

    @property
    def numbers(self):
        return self.recording.samples_uv.astype(float) / MICROVOLTS_PER[self.unit]

    def on_the_clock(self, recorded_s):
        return recorded_s + sum(length_s * (recorded_s >= at_s) for at_s, length_s in self.pauses)

    def write_table(self, path, custom=False):
        counts = custom if self.table_counts_pauses is None else self.table_counts_pauses
        rows = (
            f"{self.on_the_clock(onset_s) if counts else onset_s}\t0.1\t"
            f"{trial.number}\t{' '.join(group)}\t{trial.target}\n"
            for trial in self.recording.trials
            for onset_s, group in zip(trial.onsets_s, trial.groups, strict=True)
        )
        path.with_name(f"{path.stem}_events.tsv").write_text(
            "onset\tduration\ttrial\tsymbols\ttarget\n" + "".join(rows)
        )
        return path

    def states(self):
        """(n_samples, 2): StimulusCode and StimulusType."""
        states = np.zeros((len(self.numbers), 2), int)
        for trial in self.recording.trials:
            for onset_s, group in zip(trial.onsets_s, trial.groups, strict=True):
                states[round(onset_s * RATE_HZ) :][:12] = GROUPS.index(group) + 1, trial.target in group
        return states


def _field(value, width):
    return (value if isinstance(value, bytes) else str(value).encode()).ljust(width)


def edf(sitting, path, wide=False, others=(), note=b"", is_plus_d=False):
    """`others` are further signals, each (label, unit, values, largest value). One may have another rate."""
    kind, size = ("BDF", 3) if wide else ("EDF", 2)
    top, n_records = 2 ** (8 * size - 1) - 1, len(sitting.numbers) // RATE_HZ
    most = float(f"{400 / MICROVOLTS_PER[sitting.unit]:.4g}")
    signals = [(label, sitting.stated, sitting.numbers[:, at], most) for at, label in enumerate(sitting.labels)]
    signals += others
    described = [
        (label, "", unit, f"{-most:g}", f"{most:g}", -top, top, "", len(values) // n_records, "")
        for label, unit, values, most in signals
    ]
    described.append((f"{kind} Annotations", "", "", -1, 1, -top - 1, top, "", 40, ""))
    began = sitting.began or datetime(1985, 1, 1)
    first = (
        (b"\xffBIOSEMI" if wide else "0", 8),
        ("X X X X", 80),
        (f"Startdate {f'{began:%d-%b-%Y}'.upper() if sitting.began else 'X'} X X X", 80),
        (f"{began:%d.%m.%y%H.%M.%S}", 16),
        (256 * (len(described) + 1), 8),
        (f"{kind}+{'D' if sitting.pauses or is_plus_d else 'C'}", 44),
        (n_records, 8),
        (1, 8),
        (len(described), 4),
    )
    parts = [_field(*each) for each in first]
    for at, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        parts += [_field(signal[at], width) for signal in described]
    digital = [np.round(values / most * top).astype("<i4").reshape(n_records, -1, 1) for *_, values, most in signals]
    for record in range(n_records):
        parts += [each[record].view("u1")[:, :size].tobytes() for each in digital]
        annotations = f"+{0.25 + sitting.on_the_clock(record):g}\x14\x14\0".encode()
        annotations += b"+2\x14" + note + b"\x14\0" if note and record == 2 else b""
        parts.append(annotations.ljust(40 * size, b"\0"))
    path = path.with_suffix(".edf" if sitting.renamed or not wide else ".bdf")
    path.write_bytes(b"".join(parts))
    return sitting.write_table(path, custom=True)


def bdf(sitting, path):
    return edf(sitting, path, wide=True)


def gdf(sitting, path):
    count, most = len(sitting.labels), 400 / MICROVOLTS_PER[sitting.unit]
    head = b"GDF 1.25" + _field("X X", 160) + f"{sitting.began:%Y%m%d%H%M%S}00".encode()
    head += struct.pack("<q44xq3I", 256 * (count + 1), len(sitting.numbers) // RATE_HZ, 1, 1, count)
    head += b"".join(_field(label, 16) for label in sitting.labels) + _field("", 80 * count)
    head += _field(sitting.stated, 8) * count
    for form, value in (("<d", -most), ("<d", most), ("<q", -32767), ("<q", 32767)):
        head += struct.pack(form, value) * count
    head += _field("", 80 * count) + struct.pack("<I", RATE_HZ) * count + struct.pack("<I", 3) * count
    records = np.round(sitting.numbers / most * 32767).astype("<i2").reshape(-1, RATE_HZ, count).transpose(0, 2, 1)
    path.with_suffix(".gdf").write_bytes(head + bytes(32 * count) + records.tobytes() + bytes(8))
    return sitting.write_table(path.with_suffix(".gdf"))


def brainvision(sitting, path):
    named = "Untitled0007" if sitting.renamed else path.stem
    unit = sitting.stated.decode("utf-8" if sitting.stated[:1] in b"\xc2\xce" else "latin-1")
    channels = "".join(f"Ch{at}={label},,1,{unit}\n" for at, label in enumerate(sitting.labels, 1))
    positions = "".join(f"Ch{at}=0,0,0\n" for at in range(1, len(sitting.labels) + 1))
    path.with_suffix(".vhdr").write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n; by a recorder\n\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={named}.eeg\nMarkerFile={named}.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        f"NumberOfChannels={len(sitting.labels)}\nSamplingInterval={1e6 / RATE_HZ}\n\n[Binary Infos]\n"
        f"BinaryFormat=IEEE_FLOAT_32\n\n[Channel Infos]\n{channels}\n[Coordinates]\n{positions}\n"
        "[Comment]\n\nA m p l i f i e r  S e t u p\n============\n",
        "utf-8",
    )
    sitting.numbers.astype("<f4").tofile(path.with_suffix(".eeg"))
    markers = ["Comment,Augen geöffnet,9,1,0"]
    for at_s in (0, *(at_s for at_s, _ in sitting.pauses)):
        stamp = (
            f",{sitting.began + timedelta(seconds=sitting.on_the_clock(at_s)):%Y%m%d%H%M%S%f}" if sitting.began else ""
        )
        markers.append(f"New Segment,,{at_s * RATE_HZ + 1},1,0{stamp}")
    path.with_suffix(".vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n\n[Common Infos]\nDataFile={named}.eeg\n\n"
        + "[Marker Infos]\n"
        + "".join(f"Mk{number}={marker}\n" for number, marker in enumerate(markers, 1)),
        "cp1252",
    )
    return sitting.write_table(path.with_suffix(".vhdr"))


def _without_the_clock(sitting):
    """For a format that marks a pause and does not say how long it was."""
    return replace(sitting, table_counts_pauses=False)


def fif(sitting, path):
    info = mne.create_info(list(sitting.labels), RATE_HZ, "eeg")
    raw = mne.io.RawArray(sitting.numbers.T, info, first_samp=1000, verbose="error")
    raw.set_annotations(mne.Annotations([at_s for at_s, _ in sitting.pauses], 0, "EDGE boundary"))
    raw.save(path.with_suffix(".fif"), verbose="error")
    return _without_the_clock(sitting).write_table(path.with_suffix(".fif"))


def eeglab(sitting, path):
    events = [("boundary", at_s * RATE_HZ + 0.5, np.nan) for at_s, _ in sitting.pauses]
    described = {
        "data": "original.fdt" if sitting.renamed else path.with_suffix(".fdt").name,
        "nbchan": len(sitting.labels),
        "pnts": len(sitting.numbers),
        "trials": 1,
        "srate": float(RATE_HZ),
        "chanlocs": np.rec.fromarrays([np.array(sitting.labels, object)], names="labels"),
        "event": np.rec.fromrecords([("start", 1.0, 0.0), *events], names="type,latency,duration"),
    }
    savemat(path.with_suffix(".set"), {"EEG": described}, appendmat=False)
    sitting.numbers.astype("<f4").tofile(path.with_suffix(".fdt"))
    return _without_the_clock(sitting).write_table(path.with_suffix(".set"))


def bci2000(sitting, path):
    count, names = len(sitting.labels), " ".join(label.replace(" ", "%20") for label in sitting.labels)
    cells = " ".join(f"{symbol} {symbol}" for row in GRID for symbol in row)
    rest = (
        "[ State Vector Definition ]\r\nStimulusCode 8 0 0 0\r\nStimulusType 1 0 1 0\r\n[ Parameter Definition ]\r\n"
        f"S int SamplingRate= {RATE_HZ}\r\nS floatlist SourceChGain= {count}{' 1' * count}\r\n"
        f"S list ChannelNames= {count} {names}\r\nA matrix TargetDefinitions= 36 2 {cells}\r\n"
        "A int NumMatrixColumns= 6\r\n\r\n"
    )
    first = f"BCI2000V= 1.1 HeaderLen= {{:5}} SourceCh= {count} StatevectorLen= 2 DataFormat= float32\r\n"
    rows = np.zeros(len(sitting.numbers), [("eeg", "<f4", (count,)), ("states", "u1", (2,))])
    rows["eeg"], rows["states"] = sitting.numbers, sitting.states()
    path.with_suffix(".dat").write_bytes((first.format(len(first.format(0) + rest)) + rest).encode() + rows.tobytes())
    return path.with_suffix(".dat")


def xdf_stream(number, name, data_format, rate_hz, rows, times_s):
    def chunk(tag, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, number) + content

    fields = {
        "name": name,
        "type": "x",
        "channel_count": len(rows[0]),
        "nominal_srate": rate_hz,
        "channel_format": data_format,
    }
    header = "<info>" + "".join(f"<{key}>{value}</{key}>" for key, value in fields.items()) + "</info>"
    values = (
        struct.pack("<BI", 4, len(r[0])) + r[0].encode() if data_format == "string" else r.tobytes() for r in rows
    )
    samples = b"".join(struct.pack("<Bd", 8, time_s) + value for time_s, value in zip(times_s, values, strict=True))
    return chunk(2, header.encode()) + chunk(3, struct.pack("<BI", 4, len(rows)) + samples)


def xdf(sitting, path):
    mapping = {"names": sitting.labels, "indices": list(range(len(sitting.labels))), "unit": sitting.unit}
    markers = [(0.0, {"eeg": "amplifier", "mapping": mapping, "simulated": False})]
    for trial in sitting.recording.trials:
        for onset_s, group in zip(trial.onsets_s, trial.groups, strict=True):
            markers.append((onset_s, {"trial": trial.number, "onset_s": 0, "symbols": group}))
        markers.append((onset_s + 1, {"trial": trial.number, "completed": True, "target": trial.target}))
    header = f"<info><version>1.0</version><datetime>{sitting.began:%Y-%m-%dT%H:%M:%S}+0100</datetime></info>".encode()
    texts, stamps_s = [[json.dumps(marker)] for _, marker in markers], np.array([at_s for at_s, _ in markers])
    times_s = 900 + sitting.on_the_clock(sitting.recording.times_s)
    path.with_suffix(".xdf").write_bytes(
        b"XDF:"
        + struct.pack("<BIH", 4, len(header) + 2, 1)
        + header
        + xdf_stream(1, "amplifier", "float32", RATE_HZ, sitting.numbers.astype("<f4"), times_s)
        + xdf_stream(2, STREAM_NAME, "string", 0, texts, 900 + sitting.on_the_clock(stamps_s))
    )
    return path.with_suffix(".xdf")


WRITERS = (edf, bdf, gdf, brainvision, fif, eeglab, bci2000, xdf)
