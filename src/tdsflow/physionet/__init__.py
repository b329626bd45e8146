"""Downloads from PhysioNet, and the layouts of ucddb and I-CARE."""
