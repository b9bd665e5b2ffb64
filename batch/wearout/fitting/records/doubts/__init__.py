"""Doubts about records that could be read: whatever may have changed the fit is asked about, or warned of.

The rules are these.

1. A matter that the user has settled, by naming a role's column or saying that there is none, stops nothing.
2. A column is doubted in a role only if its values could fill that role.
3. Labels, identifiers, places and priorities raise no doubt, unless their values are very telling.
4. The fit stops where the header and the values point the same way, or the values leave no room for doubt.
   Less evidence gives a warning.
5. A doubt is raised once, with the whole list of options for each of its answers.
"""
