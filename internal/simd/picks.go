package simd

import "math"

// Pick says that a lane reads a sensor.
type Pick struct{ Sensor, Lane int32 }

// pickBlock is how many sums a picked dot product keeps, and how many picks the assembly takes at a time.
const pickBlock = 8

// Transpose copies the first length rows of the panel x into z, one lane after another. length is a multiple of 8.
func Transpose(z, x []float64, length int) {
	if vectorised() {
		transposeAsm(first(z, length*Lanes), first(x, length*Lanes), length, length/pickBlock)
		return
	}
	for i := range length {
		for l := range Lanes {
			z[l*length+i] = x[i*Lanes+l]
		}
	}
}

// PickedDots sets out[i] to the product of pick i's row of v with its lane of z,
// as Transpose left it. The caller vouches that every pick is in range.
func PickedDots(out []float64, picks []Pick, v []float64, vStride int, z []float64, length int) {
	if vectorised() {
		pv, pz, whole := first(v, 0), first(z, length*Lanes), len(picks)&^(pickBlock-1)
		pickedDotsAsm(first(out, whole), first(picks, whole), whole/pickBlock, pv, vStride, pz, length, length/pickBlock)
		if whole < len(picks) { // The rest are padded with sensor 0 of lane 0.
			var rest [pickBlock]Pick
			var dots [pickBlock]float64
			count := copy(rest[:], picks[whole:])
			pickedDotsAsm(&dots[0], &rest[0], 1, pv, vStride, pz, length, length/pickBlock)
			copy(out[whole:len(picks)], dots[:count])
		}
		return
	}
	for i, pick := range picks {
		var s [pickBlock]float64
		row := v[int(pick.Sensor)*vStride:][:length]
		for j, x := range z[int(pick.Lane)*length:][:length] {
			s[j%pickBlock] = math.FMA(row[j], x, s[j%pickBlock])
		}
		out[i] = fold(&s)
	}
}
