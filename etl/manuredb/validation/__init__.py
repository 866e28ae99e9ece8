"""Great Expectations suites whose failures become findings."""
