"""Whether a fit deserves trust. Each diagnostic is written once, against the model protocol.

Every refit that fails keeps its row, with the reason in a `problem` column, and is counted.
"""
