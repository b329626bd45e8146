"""TDSpy's and the paper's names of parameters are answered with ours."""

import inspect

import pytest
from click.testing import CliRunner
from helpers import coupled

import tdsflow
from tdsflow import InputError, tdspy
from tdsflow.cli.main import main
from tdsflow.core.schema import TDSPY_NAMES
from tdsflow.parameters import Parameters
from tdsflow.study.config.settings import load_config


@pytest.mark.parametrize("function", [tdsflow.tds, tdsflow.link_significance])
def test_each_name_is_answered_with_a_parameter_of_the_same_default(rng, function):
    defaults = inspect.signature(tdspy.sn_TDS).parameters
    assert {name for name in defaults if name[-4:] in ("_sfe", "_xcc", "_tds")} < set(TDSPY_NAMES)
    for theirs, ours in TDSPY_NAMES.items():
        with pytest.raises(InputError, match=f"'{theirs}'. That is TDSpy's name.* '{ours}'.$"):
            function(coupled(rng, 300), **{theirs: 3})
        if theirs in defaults:
            assert getattr(Parameters(), ours) == defaults[theirs].default


def test_in_extraction_on_the_command_line_and_in_the_config(night, tmp_path):
    with pytest.raises(InputError, match="ours is 'feature_window'"):
        tdsflow.extract_features(night[0], wl_sfe=4)
    with pytest.raises(InputError, match="ours is 'rate'"):
        tdsflow.extract_features(night[0], sf=128)
    arguments = ["run", str(night[0]), "--out", str(tmp_path), "--set", "WL_XCC=40"]
    result = CliRunner().invoke(main, arguments)
    assert "ours is 'window'" in f"{result.output}{result.exception}"
    with pytest.raises(InputError, match=r"ours is 'tolerance'\.$"):
        load_config({"parameters": {"td_tds": 1}}, use_file=False)
    with pytest.raises(InputError, match=r"ours is 'step'\. Put it under 'parameters:'"):
        load_config({"ws_xcc": 10}, use_file=False)
