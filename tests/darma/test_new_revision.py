"""A revision is the same family with other constants, and leaves the earlier ones as they were."""

import darma
from darma import archive
from darma.models import registry
from darma.models.structural.constants import Constants
from darma.models.structural.family import structural_family
from tests.panels import panel_frame

LIGHT = darma.Sampler(chains=1, draws=100, retry=False, stop_early=True)


def test_one_with_other_priors_fits_forecasts_amounts_pools_and_loads(monkeypatch):
    monkeypatch.setattr(registry, "_FAMILIES", dict(registry._FAMILIES))
    registry.register(structural_family(9, Constants(gain_bound=0.01, score_bound=3)))
    panel, gains = panel_frame(3, rows=16), {}
    for revision in (2, 9):
        model, rows = {"revision": revision}, panel[panel.bank == "u0"].drop(columns="bank")
        fit = darma.fit(rows[:-1], model, sampler=LIGHT)
        loaded = archive.load(archive.dump(fit))
        own, again = (darma.forecast_from(f, history=rows, amounts=True) for f in (fit, loaded))
        assert (again.steps, again.model.revision) == (own.steps, revision)
        assert 0.5 < own.steps[0].total.mean / rows[["a", "b", "c"]].iloc[-1].sum() < 2
        pooled = darma.forecast_panel(panel, model, unit="bank", sampler=LIGHT)["u0"]
        assert (pooled.model.revision, pooled.pooling is None) == (revision, False)
        gains[revision] = (loaded.filter.level_gain + loaded.filter.b).max()
    assert gains[9] < 0.01 < gains[2]
