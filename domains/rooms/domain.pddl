; The first benchmark of Rintanen's paper. Between neighbouring rooms there are two doors, and an
; unknown one of them is open. N rooms make 2^(N-1) initial states, yet the plan is short: a guarded
; plan enables both doors at each step, and only the open one is used.
(define (domain rooms)
  (:requirements :typing :guarded-actions)
  (:types room door)
  (:predicates
    (at ?room - room)
    (open ?door - door)
    (joins ?door - door ?here ?next - room))
  (:observable open)

  (:action go
    :parameters (?door - door ?here ?next - room)
    :precondition (and (joins ?door ?here ?next) (at ?here) (open ?door))
    :effect (and (at ?next) (not (at ?here)))))
