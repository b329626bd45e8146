"""The St. Vincent's University Hospital / University College Dublin Sleep Apnea Database."""

SLUG = "ucddb/1.0.0"
# The Holter files (*_lifecard.edf) are left alone: their clock is not the polysomnograph's.
RECORDS = tuple(f"ucddb{number:03d}" for number in range(2, 29) if number not in (4, 16))
PAPER_RECORD = "ucddb002"
PAPER_SHA256 = "4c0d875242cbf7a9053384e711f7997b1053991e49925cfda1bc70ac37015d36"
CREDIT = (
    "St. Vincent's University Hospital / University College Dublin Sleep Apnea Database 1.0.0, "
    "doi:10.13026/C26C7D, Open Data Commons Attribution License 1.0. Its sleep stages were scored "
    "by its publishers."
)
