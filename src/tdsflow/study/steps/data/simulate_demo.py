"""A simulated night."""

import zlib
from pathlib import Path

from tdsflow.simulate.demo_subjects import subject_of_night
from tdsflow.simulate.polysomnogram import simulate_night


def run(folder: Path, name: str, hours: float, seed: int) -> None:
    """Each night's seed follows from its name, so that adding nights changes no other."""
    own_seed = seed * 2**32 + zlib.crc32(name.encode())
    patient = subject_of_night(name).is_patient
    night = simulate_night(hours, own_seed, patient=patient, steep_eeg=True, artefacts=True)
    night.write(folder / f"{name}.edf", folder / f"{name}_stage.txt")
