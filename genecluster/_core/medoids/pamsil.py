from dataclasses import dataclass


@dataclass
class PamSil:
    pass
