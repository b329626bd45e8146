"""What every package needs: arrays, files, limits, threads, provenance and artefacts."""
