"""Reading results. Needs neither MPI nor numba. Private, but for `pexp.Results`."""
