//! Linear and convex quadratic programming with checked answers.
