from hyperdft import _progress


def test_without_a_terminal_ten_minutes_of_many_candidates_take_a_few_lines(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr(_progress.time, "monotonic", lambda: now[0])
    with _progress.Progress([f"lift-{n}" for n in range(12)]) as progress:
        progress.expect(f"{n % 12}::check{n}" for n in range(600))
        for _ in range(600):
            now[0] += 1
            progress.tick()
    first, *rest = capsys.readouterr().err.splitlines()
    assert first == "Running 600 checks of lift-0, lift-1, lift-2 and 9 more."
    assert 1 <= len(rest) <= 4
