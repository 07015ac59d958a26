def bits(run):
    """The hash of everything that each step of a run wrote. Equal hashes mean equal bits."""
    rows = run.rows("SELECT step, table_name, content_hash FROM meta.step_tables WHERE direction = 'written'")
    assert run.status == "complete"
    return {(row["step"], row["table_name"]): row["content_hash"] for row in rows}
