// Package matpower reads MATPOWER cases, and reduces their networks to the machines.
// Rows count from 1, as they do in MATLAB.
//
// [Find] takes a [Case] from an open file, [Case.Network] keeps what is in service, and [Network.Reduce] eliminates the
// buses (Kron reduction). Package plant builds the swing equations on the result.
package matpower
