! A market through PATH's stand-alone interface: demand is 12 / price, and the cost of a unit is 1 + output.
!
!   gfortran examples/fortran/market.f90 -L . -lperp -o market
program market
  implicit none
  external :: pathmain
  integer :: status
  double precision :: x(2) = [1d0, 0d0], f(2), lower(2) = 0d0, upper(2) = 1d20

  call pathmain(2, 4, status, x, f, lower, upper)
  if (status /= 1) error stop 'not solved'
  print '(a, f8.6, a, f8.6)', 'price ', x(1), ', output ', x(2)
end program

! Both functions return the number of values that are undefined.
integer function funceval(n, x, f)
  implicit none
  integer, intent(in) :: n
  double precision, intent(in) :: x(n)
  double precision, intent(out) :: f(n)

  funceval = merge(1, 0, x(1) <= 0)
  if (funceval == 0) f = [x(2) - 12 / x(1), 1 + x(2) - x(1)]
end function

integer function jaceval(n, room, x, first, length, row, values)
  implicit none
  integer, intent(in) :: n, room
  double precision, intent(in) :: x(n)
  integer, intent(out) :: first(n), length(n), row(room)
  double precision, intent(out) :: values(room)

  first = [1, 3]
  length = [2, 2]
  row = [1, 2, 1, 2]
  jaceval = merge(1, 0, x(1) <= 0)
  if (jaceval == 0) values = [12 / x(1)**2, -1d0, 1d0, 1d0]
end function
