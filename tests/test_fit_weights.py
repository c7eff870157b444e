"""The script that fits the weights of the Pauli-network search."""

import numpy as np
import pytest

from qiskit_stp.optimize.network import weights
from scripts.fit_weights import RANGES, draw_problems, entanglers, fit, main


def test_it_recovers_from_bad_weights():
    random = np.random.default_rng(1)
    training, held_out = (list(draw_problems("CHAIN", 4, random)) for _ in range(2))
    bad = weights.CHAIN._replace(first=0.02, tail=0.005, pull=0.3)
    fitted = fit(bad, training, 1, 15, random)
    shipped, before, after = (entanglers(w, held_out, 1, 1) for w in (weights.CHAIN, bad, fitted))
    assert before > 1.3 * shipped
    assert after < 1.1 * shipped
    assert all(low <= getattr(fitted, field) <= high for field, (low, high) in RANGES.items())


@pytest.mark.parametrize("name", ["CHAIN", "LAYER", "CHAIN_ON_TREE", "LAYER_ON_TREE"])
def test_no_generation_prints_the_shipped_set(name, capsys):
    main([name, "--generations", "0", "--problems", "1"])
    printed = capsys.readouterr().out.splitlines()[-1].removeprefix(f"{name} = ")
    assert eval(printed, {"Weights": weights.Weights}) == getattr(weights, name)
