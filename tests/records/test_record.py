import json

import pytest

from tdsflow.records.record import Record, read_records

WHOSE = {"id": "a", "subject": None, "group": "everyone", "covariates": {}}
LINKS = {"windows": {"all": 9}, "parameters": {"window": 60}, "sources": {"a.edf": "00"}}
LINKS |= {"software": {}, "repairs": [], "warnings": ["short"], "scoring": []}
SIGNALS = {"simulated": False, "hours": 2.0, "valid_share": {"HR": 1.0}, "longest_gap": {"HR": 0}}
SIGNALS |= {"system": {"HR": "heart"}, "channel": {"HR": "ECG"}, "turned": [], "fingerprints": []}
END = {"sleep": {}, "excluded_nodes": {}}
ANALYSED = WHOSE | {"refused": None} | LINKS | SIGNALS | {"taper": None} | END
ENTRIES = {
    "analysed": ANALYSED,
    "failed": WHOSE | {"refused": "it is empty"} | END,
    "beats_alone": WHOSE | {"refused": "no links"} | SIGNALS | {"beats_alone": True} | END,
    "excluded": ANALYSED | {"refused": "withdrew", "excluded": True, "beats_alone": False},
}


def read(folder, entry):
    (folder / "recordings.json").write_text(json.dumps([entry]))
    (record,) = read_records(folder)
    return record


@pytest.mark.parametrize("fate", ENTRIES)
def test_a_record_has_one_fate_and_is_stored_with_the_keys_that_were_read(tmp_path, fate):
    record = read(tmp_path, ENTRIES[fate])
    assert [name for name in ENTRIES if getattr(record, name)] == [fate]
    assert record.used == (fate in ("analysed", "beats_alone"))
    assert record.stored() == ENTRIES[fate]


def test_keys_of_other_releases_may_be_missing_or_unknown(tmp_path):
    record = read(tmp_path, {"id": "a", "refused": None, "later": 1})
    assert record == Record(id="a")
    assert (record.who, record.groups) == ("a", ["everyone"])
