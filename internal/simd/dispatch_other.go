//go:build !amd64 || purego

package simd

func gemm(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	gemmGo(m, n, k, a, lda, b, ldb, c, ldc)
}

func gemv(y, a []float64, lda int, x []float64)  { gemvGo(y, a, lda, x) }
func gemvT(y, a []float64, lda int, x []float64) { gemvTGo(y, a, lda, x) }
func maxAbs(x []float64) float64                 { return maxAbsGo(x) }
func scale(x []float64, alpha float64)           { scaleGo(x, alpha) }

func forward(y []float64, steps []Step, values []float64)  { forwardGo(y, steps, values) }
func backward(y []float64, steps []Step, values []float64) { backwardGo(y, steps, values) }
