"""The plan cache of the candidates that key it on too little."""


class LastPlan:
    """Holds one plan, so that only a call straight after a similar one can be misled."""

    def __init__(self):
        self._key = self._plan = None

    def get(self, key, make):
        if key != self._key:
            self._key, self._plan = key, make()
        return self._plan
