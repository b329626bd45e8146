"""The parts of the HTML reports, for the notebooks to show. They compute nothing heavy."""
