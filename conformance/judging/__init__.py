"""One call of a candidate becomes one judgement."""
