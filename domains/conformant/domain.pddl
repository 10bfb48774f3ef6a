; Conformant planning: the plan sees nothing, and one list of actions must work from every start.
; A print head has lost its position. Driving against the end stop does no harm, so the plan first
; drives left far enough to be sure where the head is.
(define (domain print-head)
  (:requirements :typing :conditional-effects)
  (:types slot)
  (:predicates (head-at ?s - slot) (next ?left ?right - slot) (printed ?s - slot))

  ; No precondition, since the plan could not know that one holds. What depends on the unknown
  ; position goes into `when`.
  (:action left
    :effect (forall (?a ?b - slot)
              (when (and (next ?a ?b) (head-at ?b))
                (and (head-at ?a) (not (head-at ?b))))))

  (:action right
    :effect (forall (?a ?b - slot)
              (when (and (next ?a ?b) (head-at ?a))
                (and (head-at ?b) (not (head-at ?a))))))

  (:action print
    :parameters (?s - slot)
    :precondition (head-at ?s)
    :effect (printed ?s)))
