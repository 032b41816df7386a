; A second try at a member. A disk that is changed while it is being read gives another disk's bytes with no
; error, so bad data counts as damage only once the right disk is known to have been in the drive.

        section .bss
restart_offset  resd 1                  ; in the stream
restart_disk    resw 1
restart_state   resb TAR_STATE_SIZE
tried_again     resb 1
disturbed       resb 1                  ; since the restart point, a disk was found to have left its drive

        section .text
; Makes `input_next` the place that a second try starts from. The pending list must be empty.
mark_restart:
        mov     bx, [disk_number]
        call    input_position
        store32 restart_offset
        subtract32 piece_offset
        sbb     bx, 0                   ; a label may start in the last bytes of the disk before
        mov     [restart_disk], bx
        mov     byte [tried_again], 0
        mov     byte [disturbed], 0
        mov     si, tar_state
        mov     di, restart_state
copy_tar_state:
        mov     cx, TAR_STATE_SIZE
        rep movsb
        ret

; Reads the member again, or returns if that is of no use.
try_again:
        cmp     byte [sector_given_up], 0
        jne     .done
        call    check_disk_in_place
        cmp     byte [disturbed], 0
        je      .undisturbed
        say     'A disk was changed while it was being read. Reading that part again.'
        jmp     restart_member
.undisturbed:                           ; it may have been out and back, but that is not worth asking for disks
        mov     ax, [restart_disk]
        cmp     ax, [disk_number]
        jne     .done
        mov     al, 1
        xchg    al, [tried_again]
        test    al, al
        jz      restart_member
.done:  ret

restart_if_disturbed:
        cmp     byte [disturbed], 0
        jne     restart_member
        ret

restart_member:
        mov     sp, stack_top
        mov     byte [disturbed], 0
        mov     si, restart_state
        mov     di, tar_state
        call    copy_tar_state
        call    forget_pending
        call    resume_temporary
        load32  restart_offset
        call    seek_input
        mov     ax, [restart_disk]
        cmp     ax, [disk_number]
        je      .reopen
        mov     [disk_number], ax
        mov     byte [disk_flags], 0
.reopen:
        call    reopen_disk
        jmp     read_member

; Sets `disturbed` unless the disk that was being read is still there.
check_disk_in_place:
        call    look_for_disk
        jnc     .done
        mov     byte [disturbed], 1
.done:  ret

; After `tar_state` has been set back: goes on with the file that was then under way, from where it then was.
resume_temporary:
        call    close_output
        cmp     byte [work_folder], 0
        je      .done
        cmp     byte [receiving], 0
        je      .done
        call    name_entry_temporary
        disk    DOS_OPEN, FOR_WRITING
        jc      write_failed
        mov     [output_handle], ax
        xchg    bx, ax
        load32  entry_size
        subtract32 bytes_left
        mov     cx, dx
        xchg    dx, ax
        disk    DOS_SEEK, FROM_START
        jc      write_failed
.done:  ret
