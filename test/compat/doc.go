// Package compat checks that a program which was written against the last release still compiles and works.
package compat
