"""The compiled maths behind wearout. Internal: nothing here is a public interface."""
