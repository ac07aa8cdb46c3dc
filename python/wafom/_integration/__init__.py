"""Integration and expectations: the engine, the estimators and their error bars."""
