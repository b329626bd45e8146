"""The parts of the HTML reports, for the notebooks to show. They compute nothing heavy."""

import sys

from tdsflow.report.released_names import ReleasedNames

sys.meta_path.append(ReleasedNames())
