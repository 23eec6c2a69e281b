"""The time loop and what it needs: elements on a rank, central differences, the step, energy. Private."""
