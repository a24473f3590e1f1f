from typing import Literal

Relation = Literal["<=", ">=", "="]
