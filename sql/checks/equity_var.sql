SELECT *, es - var AS shortfall_beyond_var FROM results.equity_var
