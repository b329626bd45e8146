"""A simulated polysomnogram in the layout of the ucddb database."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pyedflib

from tdsflow.core.arrays import Array
from tdsflow.core.files import PathLike, whole_or_nothing, write_text
from tdsflow.errors import InputError
from tdsflow.parameters import BANDS
from tdsflow.simulate import waveforms
from tdsflow.simulate.faults import FAULTS
from tdsflow.simulate.physiology import (
    DRIVE_RATE,
    EPOCH,
    STAGE_OF_CODE,
    simulate_drives,
    simulate_hypnogram,
)

# Typical levels by ucddb's stage code: wake, REM, S1, S2, S3, S4.
_LEVELS = {
    "HR": (70, 66, 64, 61, 58, 58),
    "Resp": (17, 17, 16, 15, 14, 14),
    "Chin": (2.0, 0.5, 1.3, 1.0, 0.9, 0.9),
    "Eye": (2.0, 2.0, 1.2, 0.8, 0.7, 0.7),
    "delta": (1.2, 1.3, 1.5, 1.8, 2.4, 2.8),
    "theta": (1.0, 1.4, 1.4, 1.3, 1.4, 1.4),
    "alpha": (1.8, 1.0, 1.1, 1.0, 0.9, 0.9),
    "sigma": (0.9, 0.7, 0.8, 1.3, 0.9, 0.8),
    "beta": (1.1, 0.9, 0.8, 0.7, 0.6, 0.6),
}
_SWING = {"HR": 0.05, "Resp": 0.09}  # relative, for a drive of 1; 0.25 for amplitudes


@dataclass(frozen=True)
class Night:
    """Signals by label as (rate, samples), stage codes by epoch, and the true beat times."""

    signals: dict[str, tuple[int, Array]]
    codes: Array
    beats: Array

    def write(self, recording: PathLike, hypnogram: PathLike) -> None:
        """Write EDF whose header says that it is simulated, and a stage file in ucddb's coding."""
        headers = []
        for label, (rate, values) in self.signals.items():
            # Half the range stays free: Listing 1 takes differences in 16 bits, which overflow.
            limit = float(np.ceil(2.2 * np.abs(values).max()))
            headers.append(
                pyedflib.highlevel.make_signal_header(label, "a.u.", rate, -limit, limit)
            )
        with whole_or_nothing(recording) as partial:
            with pyedflib.EdfWriter(str(partial), len(headers), pyedflib.FILETYPE_EDF) as writer:
                writer.setSignalHeaders(headers)
                writer.setStartdatetime(datetime(2000, 1, 1, 23))
                writer.setRecordingAdditional("SIMULATED_by_tdsflow")
                writer.writeSamples([values for _, values in self.signals.values()])
            # pyedflib does not notice a full disk.
            if partial.stat().st_size < sum(2 * len(v) for _, v in self.signals.values()):
                raise OSError(f"cannot write {recording}; is the disk full?")
        write_text("".join(f"{code}\n" for code in self.codes), hypnogram)


def simulate_night(
    hours: float = 7.0,
    seed: int = 0,
    *,
    patient: bool = False,
    steep_eeg: bool = False,
    artefacts: bool = False,
) -> Night:
    """Raw waveforms with the couplings of `physiology.COUPLINGS` planted in each stage.

    In a `patient`, heart rate and breathing are coupled much more weakly in light sleep. With
    `steep_eeg`, the EEG's power falls as 1/f² or faster. `artefacts` adds electrode pops to the
    EEG, and a flat stretch each to the ECG and the chin.
    """
    if not 0.05 <= hours <= 24:
        raise InputError("parameters", f"hours is {hours:g}", "Give 0.05 to 24")
    rng = np.random.default_rng(seed)
    codes = simulate_hypnogram(round(hours * 3600 / EPOCH), rng)
    seconds = len(codes) * EPOCH
    by_sample = np.repeat(codes, EPOCH * DRIVE_RATE)
    drives = simulate_drives(np.array(STAGE_OF_CODE)[by_sample], rng, patient)
    level = {
        node: np.array(_LEVELS[node])[by_sample] * np.exp(_SWING.get(node, 0.25) * drive)
        for node, drive in drives.items()
    }
    beats, troughs = waveforms.event_times(level["HR"]), waveforms.event_times(level["Resp"])

    def eye() -> tuple[int, Array]:
        noise = 0.1 * rng.standard_normal(seconds * 64)
        return 64, waveforms.rhythm(level["Eye"], 2.5, 64, rng) + noise

    def brain() -> tuple[int, Array]:
        eeg = waveforms.steep_eeg if steep_eeg else waveforms.eeg
        return 128, eeg({band: level[band] for band in BANDS}, 128, rng)

    flow, ribcage, abdomen = (waveforms.breathing(troughs, seconds * 8, 8, rng) for _ in range(3))
    signals = {
        "Lefteye": eye(),
        "Righteye": eye(),
        "EMG": (64, waveforms.upsampled(level["Chin"], 64) * rng.standard_normal(seconds * 64)),
        "C3A2": brain(),
        "C4A1": brain(),
        "ECG": (128, waveforms.ecg(beats, seconds * 128, 128, rng)),
        "SpO2": (8, np.full(seconds * 8, 96.0)),
        "Sound": (8, 0.1 * rng.standard_normal(seconds * 8)),
        "Flow": (8, flow),
        "Sum": (8, ribcage + abdomen),
        "ribcage": (8, ribcage),
        "abdo": (8, abdomen),
        "BodyPos": (8, np.ones(seconds * 8)),
        "Pulse": (8, level["HR"]),
    }
    if artefacts:
        for label, spoil in FAULTS.items():
            rate, values = signals[label]
            signals[label] = rate, spoil(values, rate, rng)
    return Night(signals, codes, beats[beats < seconds])
