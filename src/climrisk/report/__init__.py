"""What people read: the HTML report, the terminal summary, Prefect's artifacts and the exports.

All of it is made from a stored run alone, so an old run can be reported again at any time.
"""
