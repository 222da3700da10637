"""Made-up files in the shape of the Federal Reserve's stress scenarios."""

import numpy as np

HISTORIC = "2026_Final_Historic_Domestic.csv"
BASELINE = "2026_Final_Supervisory_Baseline_Domestic.csv"
ADVERSE = "2026_Final_Supervisory_Severely_Adverse_Domestic.csv"
_HEADER = (
    "Scenario Name,Date,Real GDP growth,Unemployment rate,3-month Treasury rate,BBB corporate yield"
)


def unemployment(year, quarter):
    return round(5 + np.sin(4 * year + quarter), 1) if year < 2026 else 6.0 + quarter


def write_scenarios(folder):
    for name, label, years in (
        (HISTORIC, "Actual", (2010, 2026)),
        (BASELINE, "Supervisory Baseline", (2026, 2029)),
        (ADVERSE, "Supervisory Severely Adverse", (2026, 2029)),
    ):
        rows = [
            f"{label},{year} Q{quarter},{quarter - 2.5},"
            f"{5 if name == BASELINE else unemployment(year, quarter)},"
            f"{(year * quarter) % 5},{'' if year < 2012 else 4 + quarter}"
            for year in range(*years)
            for quarter in (1, 2, 3, 4)
        ]
        (folder / name).write_text("\r\n".join([_HEADER, *rows]))
    return folder / HISTORIC, folder / ADVERSE
