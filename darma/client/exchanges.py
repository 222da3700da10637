"""The kinds of exchange that the client's methods are made of."""

import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from darma.client.connection import Connection, ServiceWarning
from darma.client.encoding import plain, query
from darma.schemas.results import Forecast


class Exchanges:
    _service: Connection

    def _get(self, path: str, options: Mapping[str, Any] | None = None) -> dict[str, Any]:
        return dict(self._service.send("GET", path, params=query(options or {})).json())

    def _post(self, path: str, fields: Mapping[str, Any]) -> dict[str, Any]:
        return dict(self._service.send("POST", path, json=plain(fields)).json())

    def _patch(self, path: str, changes: Mapping[str, Any]) -> dict[str, Any]:
        body = dict.fromkeys(changes) | plain(changes)
        return dict(self._service.send("PATCH", path, json=body).json())

    def _delete(self, path: str, options: Mapping[str, Any]) -> dict[str, Any]:
        return dict(self._service.send("DELETE", path, params=query(options)).json())

    def _every(self, path: str, filters: Mapping[str, Any]) -> list[dict[str, Any]]:
        items, asked = [], {**filters, "limit": 1000}
        while True:
            page = self._get(path, asked)
            items += page["items"]
            if not page["next_cursor"]:
                return items
            asked["cursor"] = page["next_cursor"]

    def _table(self, path: str, key: str, options: Mapping[str, Any]) -> pd.DataFrame:
        """What has no forecast is left out, with a warning."""
        frames = {}
        for item in self._get(path, options)["items"]:
            if "error" in item:
                message = f"{item[key]!r} has no forecast. {item['error']['detail']}"
                warnings.warn(message, ServiceWarning, stacklevel=3)
            else:
                frames[item[key]] = Forecast.model_validate(item["forecast"]).to_frame()
        return pd.concat(frames, names=[key]) if frames else pd.DataFrame()

    @staticmethod
    def _warning_of(answer: dict[str, Any]) -> dict[str, Any]:
        """For an answer whose warnings tell of what the caller may not have meant."""
        for notice in answer.get("warnings", ()):
            warnings.warn(notice["message"], ServiceWarning, stacklevel=3)
        return answer
