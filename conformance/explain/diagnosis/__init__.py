"""Why a check failed, found by experiments on the candidate."""
