import csv
from xml.etree import ElementTree

import pytest

from darma.errors import InputError
from darma.reproduction.study import paper_request
from darma.schemas.spec import Sampler
from service.cli import reproduce as command

pytestmark = pytest.mark.slow


def test_it_writes_our_figures_beside_the_published_ones(tmp_path, monkeypatch, capsys):
    small = {"origins": 4, "sampler": Sampler(chains=2, draws=100, retry=False)}
    monkeypatch.setattr(
        command, "paper_request", lambda *args: paper_request(*args).model_copy(update=small)
    )

    command.reproduce(output=tmp_path, quick=True, reference=["loans"])
    text = (tmp_path / "results.md").read_text()
    command.reproduce(output=tmp_path, quick=True, report_only=True)

    rows = list(csv.DictReader((tmp_path / "origins.csv").read_text().splitlines()))
    centered, raw = (sum(float(row["lpd"]) for row in half) for half in (rows[:4], rows[4:]))
    cells = next(line for line in text.splitlines() if line.startswith("| ELPD |")).split()
    assert (float(cells[3]), float(cells[6])) == pytest.approx((centered, raw), abs=0.006)
    assert (cells[4], cells[7]) == ("(1589.76)", "(1589.40)")
    assert "References not run: other, securities, cash." in text
    assert (tmp_path / "results.md").read_text() == text
    # Four weeks cannot add up to the ELPD of 104.
    assert "ELPD, centered: NOT reproduced" in capsys.readouterr().out
    figures = list(tmp_path.glob("*.svg"))
    assert len(figures) == 6
    for figure in figures:
        assert f"]({figure.name})" in text
        assert ElementTree.parse(figure).getroot().tag.endswith("svg")


@pytest.mark.parametrize(
    ("options", "message"),
    [({"report_only": True}, "no finished reference"), ({"reference": ["gold"]}, "'gold' is not")],
)
def test_it_says_why_it_cannot(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        command.reproduce(output=tmp_path, **options)
