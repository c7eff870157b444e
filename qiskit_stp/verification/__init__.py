"""Is this circuit equal to that one?"""
