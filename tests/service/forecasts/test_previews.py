"""A preview shows a body as it was read."""

import pytest

from darma.datasets import H8_FOLDER, H8_PARTS, H8_TOTAL, h8

TABLE = "date,cash,loans\n2025-01-01,1,3\n2025-01-08,2,2\n2025-01-15,3,1\n"
SHARES = {"cash": [0.25, 0.5, 0.75], "loans": [0.75, 0.5, 0.25]}


@pytest.mark.parametrize(
    "content_type", ["text/csv", "application/json", "application/x-www-form-urlencoded"]
)
def test_a_file_is_known_by_its_bytes(service, content_type):
    response = service.client.post(
        "/v1/previews", content=TABLE, headers={"Content-Type": content_type}
    )
    assert response.json()["history"]["parts"] == SHARES
    assert response.json()["decisions"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_json_history_gets_its_remainder(service, encoding):
    body = '{"history": {"dates": ["2025-01-01"], "parts": {"é": [1]}, "total": [4]}}'
    preview = service.client.post("/v1/previews", content=body.encode(encoding)).json()
    assert preview["history"]["parts"] == {"é": [0.25], "other": [0.75]}


def test_json_lines_are_a_file_and_not_a_broken_request(service):
    lines = [
        '{"date": "2025-01-01", "cash": 1, "loans": 3}',
        '{"date": "2025-01-08", "cash": 2, "loans": 2}',
        '{"date": "2025-01-15", "cash": 3, "loans": 1}',
    ]
    preview = service.client.post("/v1/previews", content="\n".join(lines)).json()
    assert preview["history"]["parts"] == SHARES


def test_a_refusal_lists_the_columns_to_choose_from(service):
    problem = service.client.post("/v1/previews?parts=gold&parts=cash", content=TABLE).json()
    assert problem["columns"] == ["cash", "loans"]
    assert "columns" not in service.client.get("/v1/jobs/nothing").json()


def test_several_files_are_joined_and_form_fields_are_options(service):
    names = [H8_TOTAL, *H8_PARTS.values()]
    files = [("files", (f"{name}.csv", (H8_FOLDER / f"{name}.csv").read_bytes())) for name in names]
    response = service.client.post(
        "/v1/previews", files=files, data={"total": H8_TOTAL}, params={"remainder": "rest"}
    )
    parts = response.raise_for_status().json()["history"]["parts"]
    assert list(parts) == [*H8_PARTS.values(), "rest"]
    assert parts["rest"] == pytest.approx(h8().shares[:, 3])


def test_a_refusal_s_suggestion_can_be_sent_back_as_it_is(service):
    content = "item,2024,2025\nRaw\ncash,1,2\nloans,3,2\nSmooth\ncash,1,1\nloans,1,3\n"
    _, smooth = service.client.post("/v1/previews", content=content).json()["suggestions"]
    assert "Smooth" in smooth["label"]
    preview = service.client.post("/v1/previews", content=content, params=smooth["options"]).json()
    assert preview["history"]["parts"] == {"cash": [0.5, 0.25], "loans": [0.5, 0.75]}


def test_a_refusal_about_the_layout_has_the_grid_and_cells_settles_it(service):
    content = f"{TABLE}\ndate,bonds,bills\n2025-01-01,4,5\n2025-01-08,6,8\n"
    grid = service.client.post("/v1/previews", content=content).json()["grid"]
    assert grid[:2] == [["", "A", "B", "C"], ["1", "date", "cash", "loans"]]
    preview = service.client.post("/v1/previews?cells=A1:C4", content=content).json()
    assert preview["history"]["parts"] == SHARES
