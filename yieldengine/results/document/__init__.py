"""The document on a run, and the parts that the documents of all studies share.

`Result` and `Study` import these modules, so these import them for type checking only.
"""
