"""A satellite whose orbit is known and whose tank is not yet."""

from __future__ import annotations

from dataclasses import dataclass

from scenarios.model import Orbit


@dataclass(frozen=True)
class Member:
    id: str
    name: str
    orbit: Orbit

    def __str__(self) -> str:
        return f"{self.id} {self.name}".strip()
