"""Greenhouse gases from pig houses, after Philippe and Nicks 2015, Agric. Ecosyst. Environ. 199:10."""
