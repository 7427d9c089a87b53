"""Work too slow for a request. A page asks for a task; a worker process computes it into the cache."""
