; LZMA's dictionary: a ring of 384 KiB in conventional memory, which is filled in steps of 32 KiB.
; ES:DI is the next byte, and ES the start of the step. A match may run past the step's end, even the last's.
; What is older than the ring is in extended.asm.

WINDOW_STEP     equ 8000h

        section .bss
step_offset     resd 1                  ; of ES in the ring
farthest_match  resd 1
handed_on       resw 1                  ; bytes of the step

        section .text
; Sets ES:DI to the start of the ring.
start_window:
        xor     edi, edi
        mov     [handed_on], di
rewind_window:
        mov     dword [step_offset], 0
        mov     es, [window_start]
        ret

; Hands on the step if it is full, and begins the next. Preserves all but EAX, CX and SI.
settle_window:
        cmp     di, WINDOW_STEP
        jb      .done
        mov     cx, WINDOW_STEP
        call    hand_on
        mov     word [handed_on], 0
        sub     di, cx
        mov     ax, es
        add     ax, WINDOW_STEP / 16
        mov     es, ax
        add     dword [step_offset], WINDOW_STEP
        cmp     dword [step_offset], DICTIONARY_SIZE
        jb      move_step_out
        mov     fs, ax                  ; what ran past the ring's end belongs at its start
        call    rewind_window
        mov     cx, di
        xor     si, si
        xor     di, di
        fs rep movsb
        jmp     move_step_out
.done:  ret

; Hands on the step as far as its byte CX. Preserves every register.
hand_on:
        pushad
        push    es
        mov     [window_segment], es
        push    ds
        pop     es
        mov     si, cx
        xchg    si, [handed_on]
        sub     cx, si
        call    take_unpacked
        call    show_progress
        pop     es
        popad
        ret

; Copies CX bytes from `distances` + 1 back, and notes the byte after them. Changes EAX, CX and SI.
%macro copy_match 0
        mov     eax, [step_offset]
        stc
        sbb     eax, [distances]
        add     eax, edi
        js      %%behind_start
%%copy: point_at_source
%%rest: fs rep movsb
        mov     al, [fs:si]
        mov     [match_byte], al

        section .aside
%%behind_start:                         ; the source is -EAX bytes before the ring's end
        cmp     dword [distances], DICTIONARY_SIZE
        jb      %%in_ring
        call    fetch_far_source
        jmp     %%rest
%%in_ring:
        movzx   ecx, cx
        add     eax, ecx
        jns     %%split
        sub     eax, ecx
        add     eax, DICTIONARY_SIZE
        jmp     %%copy
%%split:
        push    ax
        sub     eax, ecx
        mov     cx, ax
        neg     cx
        add     eax, DICTIONARY_SIZE
        point_at_source
        fs rep movsb
        pop     cx
        mov     fs, [window_start]
        xor     si, si
        jmp     %%rest
        section .text
%endmacro

; Turns the offset EAX in the ring into FS:SI.
%macro point_at_source 0
        mov     si, ax
        and     si, 0Fh
        shr     eax, 4
        add     ax, [window_start]
        mov     fs, ax
%endmacro
