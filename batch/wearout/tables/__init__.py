"""The one reader of users' tables: assets, subsystems and failure records, in any of the forms they are saved in."""
