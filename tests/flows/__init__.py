"""A package, so that its server stops once these tests are over."""
