"""An auditor's three questions: where did this come from, would you get it again, and why did it move?"""
