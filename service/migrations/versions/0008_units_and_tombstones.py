"""A unit's series knows its panel, deleted series can be erased, and pins say who set them."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("series", sa.Column("panel", sa.String))
    op.add_column("series", sa.Column("unit", sa.String))
    op.create_index("ix_series_panel", "series", ["panel"])
    op.execute(
        "UPDATE series SET "
        "unit = (SELECT unit FROM panel_units WHERE series_id = series.id), "
        "panel = (SELECT name FROM panels JOIN panel_units ON panel_id = panels.id "
        "WHERE series_id = series.id) "
        "WHERE id IN (SELECT series_id FROM panel_units)"
    )
    # PostgreSQL cannot index a long name, and the names of their series keep units apart.
    with op.batch_alter_table("panel_units") as units:
        units.drop_constraint("uq_panel_units_panel_id_unit", type_="unique")
        units.drop_column("unit")
    op.create_index("ix_panel_units_panel_id", "panel_units", ["panel_id"])

    op.create_table(
        "tombstones",
        sa.Column("id", sa.String, nullable=False),
        sa.Column("series", sa.String),
        sa.Column("panel", sa.String),
        sa.PrimaryKeyConstraint("id", name="pk_tombstones"),
    )
    op.create_index("ix_tombstones_series", "tombstones", ["series"])
    op.create_index("ix_tombstones_panel", "tombstones", ["panel"])

    op.add_column(
        "fit_pins", sa.Column("by_caller", sa.Boolean, nullable=False, server_default=sa.true())
    )
    # The record of changes has every pin that a caller set.
    op.execute(
        "UPDATE fit_pins SET by_caller = false "
        "WHERE fit_id IN (SELECT fit_id FROM stress_tests) "
        "AND '/v1/fits/' || fit_id || '/pin' NOT IN "
        "(SELECT substr(action, 5) FROM changes WHERE action LIKE 'PUT /v1/fits/%')"
    )
