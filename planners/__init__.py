"""Everything that proposes schedules: leg models, searches, strategies and their assembly."""
